-- A folder with a file for each of several models. The files say which metric each is of.
local bmfuse = require "bmfuse"
local log = require "bmfuse.util.log"
local names = require "bmfuse.model.export.names"
local paths = require "bmfuse.util.paths"
local set = require "bmfuse.model.set"
local text = require "bmfuse.util.text"

local folder = {}

---Other JSON, such as a saved yield, may lie beside the models. A file that is cut short or is no
---JSON counts as a model, so that reading it fails and no metric is lost unnoticed.
---@param path string
---@return boolean
local function is_model(path)
  local content = paths.content(path) or ""
  return content:find('"bmfuse model"', 1, true) ~= nil
    or not pcall(require("bmfuse.native.json").decode, content)
end

---@param path string
---@return string[] the paths of its JSON files that hold models
---@return table<string, boolean> the names of the others, in lower case and without the ending
local function model_files(path)
  local files, others = {}, {}
  for _, name in ipairs(paths.entries(path)) do
    local file, stem = paths.inside(path, name), name:lower():match "^([^.].*)%.json$"
    if stem and paths.is_file(file) and is_model(file) then
      files[#files + 1] = file
    elseif stem then
      others[stem] = true
    end
  end
  return files, others
end

---@param path string a folder of models, or one whose subfolder `models` is, as from montecarlo
---@return Model[] in the order of their files' names
function folder.read(path)
  local files, inner = model_files(path), paths.inside(path, "models")
  if not files[1] and paths.is_folder(inner) then files = model_files(inner) end
  if not files[1] then
    log.fail("the folder %s holds no model; a fit with out=%s writes them", path, path)
  end
  local models = {}
  for k, file in ipairs(files) do
    models[k] = bmfuse.read_model(file)
  end
  return models
end

---@param given string[] files and folders
---@return Model[]
function folder.read_all(given)
  local models = {}
  for _, path in ipairs(given) do
    local own = paths.is_folder(path) and folder.read(path) or { bmfuse.read_model(path) }
    table.move(own, 1, #own, #models + 1, models)
  end
  return models
end

---@param given string[] files and folders
---@return Models
function folder.read_set(given)
  local models, seen = folder.read_all(given), {}
  local file_of = require("bmfuse.model.model").paths
  for _, model in ipairs(models) do
    if seen[model.target] then
      log.fail(
        "%s and %s are both models of '%s'; leave one out",
        seen[model.target],
        file_of[model],
        model.target
      )
    end
    seen[model.target] = file_of[model]
  end
  return set.new(models)
end

---PSRR+ and PSRR- have the same safe name, so a model replaces the file that holds its own metric,
---and never another's.
---@param models Model[]|Models
---@param path string
---@param only? boolean removes the models of other metrics
function folder.write(models, path, only)
  local _ <close> = paths.undo_on_error(path)
  bmfuse.make_folder(path)
  local native, file_of, fresh = require "bmfuse.native.model", {}, {}
  local files, taken = model_files(path)
  for _, file in ipairs(files) do
    local ok, fitted = pcall(native.load, file)
    require("bmfuse.native.process").check_interrupt()
    if ok then
      file_of[native.describe(fitted).target] = file
      taken[file:lower():match "([^/]*)%.json$"] = true
    end
  end
  local own = {}
  for k, model in ipairs(models) do
    own[k], file_of[model.target] = file_of[model.target], nil
    if not own[k] then fresh[#fresh + 1] = model.target end
  end
  local stems = names.identifiers(fresh, taken)
  for k, model in ipairs(models) do
    model:save(own[k] or paths.inside(path, table.remove(stems, 1) .. ".json"))
  end
  local others = text.sorted_keys(file_of)
  if not others[1] then return end
  for _, target in ipairs(only and others or {}) do
    local removed, problem = os.remove(file_of[target])
    if not removed then log.fail("cannot remove the earlier model %s", problem) end
  end
  log.note(
    only and "%s held earlier models of %s, which are now removed"
      or "%s also holds earlier models of %s, which are read with the new ones",
    path,
    text.list(others, 20)
  )
end

return folder
