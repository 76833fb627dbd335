-- Predict a model's metric for each row of a table.
--
--   bmfuse predict model=offset.json data=plan.csv out=predicted.csv
local p = params {
  model = { type = "file", required = true, help = "a saved model" },
  data = { type = "file", required = true, help = "rows with the model's inputs" },
  keep = { type = "string", list = true, help = "columns to copy beside the predictions" },
  out = { type = "output", default = "-", help = "where the table goes" },
}

local model, rows = read_model(p.model), read(p.data)
local mean, sd = model:predict(rows)
local columns = { { model.target .. "_predicted", mean }, sd and { model.target .. "_sd", sd } }
local predictions = p.keep and rows:select(p.keep):with(columns) or samples(columns)
predictions:write(p.out)
