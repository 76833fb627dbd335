-- Writes STDF V4 in one byte order, ">" or "<".
return function(order)
  local w = {}
  function w.record(kind, subtype, layout, ...)
    local body = string.pack(order .. layout, ...)
    return string.pack(order .. "I2BB", #body, kind, subtype) .. body
  end
  function w.start(lot)
    return w.record(0, 10, "BB", order == ">" and 1 or 2, 4) .. w.record(1, 10, "c15s1", "", lot)
  end
  function w.finish() return w.record(1, 20, "I4", 0) end
  function w.wafer(name) return w.record(2, 10, "BBI4s1", 1, 255, 0, name) end
  function w.pin(index, name) return w.record(1, 60, "I2I2s1s1s1", index, 0, "ch", "", name) end
  function w.open(site) return w.record(5, 10, "BB", 1, site) end
  function w.close(site, id, x, y, bin, flags)
    flags = (flags or 0) | (bin == 1 and 0 or 8)
    return w.record(5, 20, "BBBI2I2I2i2i2I4s1", 1, site, flags, 1, bin, 10 * bin, x, y, 0, id)
  end
  function w.result(site, number, value, flags, faults)
    return w.record(15, 10, "I4BBBBf", number, 1, site, flags or 0, faults or 0, value)
  end
  -- The scales of 3 ask for a display in milli-units, and change no value.
  function w.full(site, number, value, name, min, max, unit, options, flags)
    local head = string.pack(order .. "I4BBBBf", number, 1, site, flags or 0, 0, value)
    local tail = string.pack(order .. "s1s1Bbbbff", name, "", options or 0, 3, 3, 3, min, max)
    return w.record(15, 10, "c12c" .. #tail .. "s1", head, tail, unit)
  end
  function w.pair(site, number, a, b, is_first)
    local body = string.pack(order .. "I4BBBBI2I2Bff", number, 1, site, 0, 0, 2, 2, 0, a, b)
    if is_first then
      body = body .. string.pack(order .. "s1s1Bxxxff", "leak", "", 0x40, 0, 1e-6)
      body = body .. string.pack(order .. "ffI2I2s1", 0, 0, 7, 8, "A")
    end
    return w.record(15, 15, "c" .. #body, body)
  end
  function w.sample()
    return table.concat {
      w.start "007",
      w.pin(7, "inp") .. w.pin(8, "inn") .. w.wafer "1M",
      w.full(0, 10, 0, "v ref", 1.1, 1.3, "V", 0, 0x10),
      w.open(0) .. w.open(1),
      w.result(1, 10, 1.4, 0x80) .. w.result(0, 10, 1.2) .. w.pair(0, 20, 1e-9, 2e-9, true),
      w.close(1, "b", -1, 2, 5) .. w.close(0, "a", 0, 2, 1),
      w.open(0) .. w.open(1),
      w.result(0, 10, 9, 0x81) .. w.full(1, 10, 1.25, "", 0, 0, "", 0x30) .. w.pair(1, 20, 3e-9, 0),
      w.close(0, "c", 1, 2, 6) .. w.close(1, "d", 2, 2, 1),
      w.finish(),
    }
  end
  return w
end
