-- Predict a model's metric for each row of a table.
--
--   bmfuse predict model=offset.json data=plan.csv out=predicted.csv
local p = params {
  model = { type = "file", required = true, help = "a saved model, or a folder of them" },
  data = { type = "file", required = true, help = "rows with the model's inputs" },
  keep = { type = "string", list = true, help = "columns to copy beside the predictions" },
  level = { type = "number", above = 0, below = 1, help = "adds intervals, such as at 0.95" },
  out = { type = "output", default = "-", help = "where the table goes" },
}

local models, rows = read_models(p.model), read(p.data)
local predictions, columns = models:predict(rows, { level = p.level }), {}
for k, name in ipairs(predictions:names()) do
  columns[k] = { name, predictions:column(name) }
end
if p.keep then predictions = rows:select(p.keep):with(columns) end
predictions:write(p.out)
