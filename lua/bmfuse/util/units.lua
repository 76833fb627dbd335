-- Numbers as engineers write them: 1.2 mV, 27.3 MHz, or 1.2m when there is no unit.
local units = {}

local PREFIXES = {
  [-18] = "a",
  [-15] = "f",
  [-12] = "p",
  [-9] = "n",
  [-6] = "µ",
  [-3] = "m",
  [0] = "",
  [3] = "k",
  [6] = "M",
  [9] = "G",
  [12] = "T",
}

---The units that take a prefix. Any other, such as dB, mV or V², is shown as it stands.
local PREFIXED = {}
for unit in ("V A W Hz s F H S J C m ohm Ohm Ω \u{2126} VA b bit"):gmatch "%S+" do
  PREFIXED[unit] = true
end

---@param unit string
---@return number? factor 1e-3 for mV; nil for a unit without a prefix
function units.prefix_factor(unit)
  local plain = unit:gsub("^u", "µ"):gsub("^\u{3BC}", "µ"):match "^[^/]*"
  for exponent, prefix in pairs(PREFIXES) do
    if exponent ~= 0 and plain:sub(1, #prefix) == prefix and PREFIXED[plain:sub(#prefix + 1)] then
      return 10.0 ^ exponent
    end
  end
end

---@param number number
---@return boolean
function units.finite(number) return number ~= nil and number - number == 0 end

---@param number number not zero
---@return integer the power of ten of its first digit, once rounded to twelve digits
function units.decade(number)
  return math.tointeger(tonumber(("%.11e"):format(number):match "e(.*)")) --[[@as integer]]
end

---@param number number
---@param decimals integer
---@return string with a true minus sign, and none before a zero
function units.fixed(number, decimals)
  local digits = ("%." .. math.min(math.max(decimals, 0), 20) .. "f"):format(math.abs(number))
  return (number < 0 and digits:find "[1-9]" and "−" or "") .. digits
end

---@class Notation
---@field exponent integer the power of ten that is taken out of the numbers
---@field suffix string what follows each number's digits
---@field unit? string the unit with its prefix

---@param magnitude number the largest size to be written
---@param unit? string
---@return Notation
function units.notation(magnitude, unit)
  local decade = magnitude > 0 and units.decade(magnitude) or 0
  local exponent = decade // 3 * 3
  local prefix = PREFIXES[exponent]
  if unit and prefix and PREFIXED[unit:match "^[^/]*"] then
    return { exponent = exponent, suffix = "", unit = prefix .. unit }
  elseif unit and decade >= -4 and decade <= 5 or decade == -1 then
    return { exponent = 0, suffix = "", unit = unit }
  end
  return { exponent = exponent, suffix = not unit and prefix or "e" .. exponent, unit = unit }
end

---@param number number
---@param notation Notation
---@param last integer the power of ten of the last digit to show
---@return string without the unit
function units.digits(number, notation, last)
  local digits = units.fixed(number / 10.0 ^ notation.exponent, notation.exponent - last)
  if notation.suffix ~= "" and not digits:find "[1-9]" then return "0" end
  return digits .. notation.suffix
end

---@param number number
---@param unit? string
---@param resolution? number a difference that the digits must show, such as a standard deviation
---@return string such as "1.20 mV"
function units.quantity(number, unit, resolution)
  if not units.finite(number) then return "undefined" end
  if number == 0 then return unit and "0 " .. unit or "0" end
  local rounded = tonumber(("%.2e"):format(number)) --[[@as number]]
  local last = units.decade(number) - 2
  if units.finite(resolution) and resolution > 0 and units.decade(resolution) - 1 < last then
    last, rounded = math.max(units.decade(resolution) - 1, last - 12), number
  elseif units.finite(rounded) then
    last = units.decade(rounded) - 2
  else
    rounded = number
  end
  local notation = units.notation(math.abs(rounded), unit)
  return units.digits(rounded, notation, last) .. (notation.unit and " " .. notation.unit or "")
end

---@param number number
---@return integer the power of ten of the last digit that it was typed with
function units.last_typed(number)
  local mantissa = ("%.11e"):format(math.abs(number)):match "^(.-)0*e"
  return number == 0 and 0 or units.decade(number) - (#mantissa - 2)
end

---@param number number
---@param unit? string
---@return string with just the digits that it was typed with, as for a limit
function units.typed(number, unit)
  local notation = units.notation(math.abs(number), unit)
  local last = units.last_typed(number)
  return units.digits(number, notation, last) .. (notation.unit and " " .. notation.unit or "")
end

---@param cell number|string a value that names something, such as a corner's temperature
---@return string
function units.cell(cell)
  if type(cell) == "string" then return cell end
  if not units.finite(cell) then return "?" end
  local whole = cell == math.floor(cell) and (cell % 1e5 ~= 0 or cell == 0)
  return whole and units.fixed(cell, 0) or units.typed(cell)
end

---@param share number
---@return string with enough digits that it never rounds to 0 % or 100 %
function units.percent(share)
  if not units.finite(share) then return "undefined" end
  if share == 0 or share >= 1 then return units.fixed(100 * share, 0) .. " %" end
  local decimals = math.max(1, -1 - units.decade(math.min(math.abs(share), 1 - share)))
  if decimals > 9 then return share < 0.5 and "< 0.00000001 %" or "> 99.99999999 %" end
  return units.fixed(100 * share, decimals) .. " %"
end

return units
