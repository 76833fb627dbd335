-- Campaigns on a real Slurm, which this test starts on loopback and stops again.
local campaigns = dofile(beside "campaigns.lua")
local t = require "testing"

if
  campaigns.shell.run("PATH=$PATH:/usr/sbin; command -v slurmctld && command -v slurmd && \z
    command -v munged").status ~= 0
then
  print "SKIP: Slurm and munge are not installed"
  os.exit(77)
end

-- Arrays of five make the plan of twelve runs take three.
local CLUSTER = [[
PATH=$PATH:/usr/sbin
export SLURM_CONF=$PWD/slurm.conf
chmod 711 . && mkdir -p state spool && head -c 128 /dev/urandom >munge.key && chmod 600 munge.key
read -r control node < <(python3 -c 'import socket
ports = [socket.create_server(("127.0.0.1", 0)) for _ in "ab"]
print(*[port.getsockname()[1] for port in ports])')
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$control
SlurmdPort=$node
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$PWD/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/control.pid
SlurmdPidFile=$PWD/node.pid
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
MaxArraySize=5
KillWait=1
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=localhost Default=YES
END
idle() { test -z "$(squeue -h)"; }
daemons=()
trap 'scancel -u "$(id -un)"; (await idle); kill $(jobs -p); wait' EXIT
munged -F -f --key-file=munge.key --socket="$PWD/munge.socket" \
  --pid-file=munge.pid --seed-file=munge.seed >munge.log 2>&1 &
daemons+=($!)
await test -S munge.socket
slurmctld -D -c >control.log 2>&1 &
daemons+=($!)
slurmd -D -N localhost >node.log 2>&1 &
daemons+=($!)
ready() { sinfo -h -o %t | grep -q idle; }
await ready
]]

t.case("a campaign outlives its driver, and Ctrl-C cancels one", function()
  local arrays = campaigns.run(CLUSTER .. [[
    campaign killed engine=slurm & driver=$!
    await grep -q start killed.notes; kill -KILL $driver; wait $driver
    (campaign killed engine=slurm) || exit 1
    scontrol show jobs | grep -o 'JobName=.*' | sort -u | wc -l
    touch stopped.notes.hold
    SCANCEL_PARTITION=none campaign stopped engine=slurm jobs=1 & driver=$!
    await grep -q held stopped.notes; kill -INT $driver; wait $driver
    SECONDS=0; await idle; test $SECONDS -lt 30 || exit 1
    rm stopped.notes.hold; (campaign stopped engine=slurm)]])
  campaigns.require_whole "killed"
  campaigns.require_whole "stopped"
  -- A kill while an array is being staged leaves its runs to go in a fourth.
  assert(arrays == "3\n" or arrays == "4\n", arrays)
end)

t.case("a restart of the controller, a requeue and the user's settings change nothing", function()
  campaigns.run(CLUSTER .. [[
    touch rough.notes.hold
    (export SQUEUE_STATES=FAILED SQUEUE_PARTITION=none
      campaign rough engine=slurm jobs=1 retries=0) & driver=$!
    await grep -q held rough.notes; rm rough.notes.hold
    task=$(squeue -h -t R -o %i); scontrol requeue $task || exit 1
    pending() { squeue -h -r -t PD -o %i | grep -qx $task; }
    await pending
    kill ${daemons[1]}; wait ${daemons[1]}
    slurmctld -D >>control.log 2>&1 & daemons[1]=$!
    await scontrol update JobId=$task StartTime=now
    wait $driver]])
  campaigns.require_whole "rough"
end)

t.case("verify gives on Slurm what it gives locally", function()
  t.file("rare.cir", "title\n.param x=0\n")
  local line = 'NOTES=$PWD/rare.notes "$BMFUSE" verify netlist=rare.cir inputs=x command=./sim.sh \z
    target=y max=4 most=12 '
  local here = campaigns.run(line .. "cache=here")
  t.contains(here, "failure rate")
  t.equal(campaigns.run(CLUSTER .. line .. "cache=there engine=slurm"), here)
end)

t.finish()
