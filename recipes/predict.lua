-- Predict a model's metric for each row of a table.
--
--   bmfuse predict model=offset.json data=plan.csv out=predicted.csv
local p = params {
  model = { type = "file", required = true, help = "a saved model" },
  data = { type = "file", required = true, help = "rows with the model's inputs" },
  keep = { type = "string", list = true, help = "columns to copy beside the predictions" },
  level = { type = "number", above = 0, below = 1, help = "adds intervals, such as at 0.95" },
  out = { type = "output", default = "-", help = "where the table goes" },
}

local model, rows = read_model(p.model), read(p.data)
local columns, endings = {}, { "_predicted", "_sd", "_low", "_high" }
for k, values in ipairs { model:predict(rows, { level = p.level }) } do
  columns[k] = { model.target .. endings[k], values }
end
local predictions = p.keep and rows:select(p.keep):with(columns) or samples(columns)
predictions:write(p.out)
