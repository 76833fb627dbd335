-- Slurm's awkward moments, with stand-ins for its commands.
local campaigns = dofile(beside "campaigns.lua")
local t = require "testing"

-- A queued task is a file in $STATE/queue. A file $STATE/TOOL.N is run in that tool's Nth call.
t.file(
  "stand-in",
  [[
#!/bin/bash
tool=${0##*/}; echo "$tool $*" >>"$STATE/calls"
for word; do
  case $word in
  --job-name=* | --name=*) name=${word#*=} ;;
  --chdir=*) folder=${word#*=} ;;
  --array=*) last=${word#*0-} ;;
  esac
done
away() { echo "$tool: error: Unable to contact slurm controller (connect failure)" >&2; exit 1; }
enqueue() {
  for i in $(seq 0 "$last"); do
    echo "cd '$folder' && SLURM_ARRAY_TASK_ID=$i sh '$PWD/task.sh' $name" >"$STATE/queue/$name $i"
  done
}
fault=$STATE/$tool.$(grep -c "^$tool" "$STATE/calls")
if [ -e "$fault" ]; then . "$fault"; fi
case $tool in
scontrol) echo "MaxArraySize = 2" ;;
sbatch) test -z "$SBATCH_WAIT" && test "$SBATCH_ACCOUNT" = mine && enqueue ;;
squeue) [ -n "$SQUEUE_STATES" ] || ls "$STATE/queue" ;;
scancel) [ -n "$SCANCEL_STATE" ] || rm -f "$STATE/queue/$name "* ;;
esac
]]
)
campaigns.run "chmod +x stand-in; mkdir bin; for tool in sbatch squeue scancel scontrol; do \z
  ln -s ../stand-in bin/$tool; done"

local function on_cluster(name, script)
  return campaigns.run(("name=%s\n"):format(name) .. [[
    export PATH=$PWD/bin:$PATH STATE=$PWD/$name.state NOTES=$PWD/$name.notes SBATCH_ACCOUNT=mine
    export SQUEUE_STATES=RUNNING SCANCEL_STATE=RUNNING SBATCH_WAIT=1
    mkdir -p $STATE/queue; trap 'kill $driver 2>/dev/null' EXIT
    start() { campaign $name engine=slurm retries=0 repeatable=no "$@" & driver=$!; }
    calls() { grep -c "^$1" $STATE/calls; }
    called() { test "$(calls $1)" -ge $2; }
    queued() { test "$(ls $STATE/queue | wc -l)" = $1; }
    run_first() { task=$STATE/queue/$(ls $STATE/queue | head -1); sh "$task"; }
    drain() { queued 0 || { run_first; rm "$task"; }; test -e $name.csv; }
    finish() { await drain; wait $driver || exit 1; }
  ]] .. script)
end

t.case("Ctrl-C cancels every array, on the jobs' cluster, once the controller is back", function()
  local script = [[
    echo away >$STATE/scancel.1
    start sbatch=-Mfar; await queued 2; run_first; rm "$task"; await queued 3
    kill -INT $driver; wait $driver
    ls $STATE/queue; grep -v ^sbatch $STATE/calls | cut -d' ' -f1,2 | sort -u]]
  t.equal(
    on_cluster("cancel", script),
    "scancel --clusters=far\nscontrol --clusters=far\nsqueue --clusters=far\n"
  )
end)

t.case("a controller that is away is waited for, and nothing is submitted twice", function()
  local script = [[
    echo away | tee $STATE/scontrol.1 $STATE/squeue.1 >$STATE/sbatch.1
    echo 'enqueue; echo "Socket timed out on send/recv operation" >&2; exit 1' >$STATE/sbatch.2
    start samples=2; await queued 2; seen=$(calls squeue); await called squeue $((seen + 1))
    finish; calls sbatch; grep -c end $NOTES; head -1 $name.csv]]
  t.equal(on_cluster("away", script), "2\n2\nx,y\n")
end)

t.case("a refusal is not waited out", function()
  local script = [[
    echo 'echo "Invalid account" >&2; exit 1' >$STATE/sbatch.1
    start 2>$STATE/said; wait $driver; echo $?; grep -c 'Invalid account' $STATE/said]]
  t.equal(on_cluster("refused", script), "1\n1\n")
end)

t.case("a requeued task is no failure, and starts afresh", function()
  t.file(
    "preempted.sh",
    '[ -e "$STATE/calm" ] || { touch half; kill $$; }\n[ -e half ] || echo "y = 7"\n'
  )
  local script = [[
    "$BMFUSE" simulate netlist=deck.cir data=plan.csv samples=1 command='sh preempted.sh' \
      engine=slurm retries=0 repeatable=no cache=$name out=$name.csv & driver=$!
    await queued 1; run_first; await called squeue $(($(calls squeue) + 1))
    touch $STATE/calm; finish; calls sbatch; cut -d, -f2- $name.csv]]
  t.equal(on_cluster("requeued", script), "1\ny\n7\n")
end)

t.finish()
