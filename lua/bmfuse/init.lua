-- The table that require "bmfuse" returns. Primitives load first, so that methods can use them.
local core = require "bmfuse.native.core"
local verb = require "bmfuse.lang.verb"

package.loaded.bmfuse = verb.public
for _, folder in ipairs { "^bmfuse%.%a+%.verbs%.", "^bmfuse%.methods%." } do
  for _, module in ipairs(core.modules()) do
    if module:find(folder) then require(module) end
  end
end
require "bmfuse.recipe.released"
return verb.public
