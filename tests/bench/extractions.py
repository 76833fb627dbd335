"""Writes a schematic and its extraction, of any size.

Usage: extractions.py memory|chain|random DEVICES FOLDER

DEVICES counts the extraction's transistors. Each of the schematic's becomes two fingers, with a
parasitic resistor at each gate and a capacitor at each drain, and all names and lines are shuffled.
"""
import math
import pathlib
import random
import sys

FINGERS = 2
# The transistors that come before the sources in both decks. A stand-in for the simulator can
# stop reading there.
PROBES = 4

HEADER = """* generated
.param process = agauss(0, 1, 1)
.model nch nmos level=14
.model pch pmos level=14
""" + "".join(f""".subckt {kind}fet d g s b w=1 l=1
m1 d g s b {kind}ch w={{w*1u}} l={{l*1u}} delvto={{0.01*process+agauss(0,0.005,1)/sqrt(w*l)}}
.ends
""" for kind in "np")

SOURCES = ["vdd vdd 0 1.8\n", "vin in 0 0.9\n"]

FOOTER = """.control
op
print v(in)
.endc
.end
"""


def inverter(source, output):
    return [("n", output, source, "0", 2), ("p", output, source, "vdd", 4)]


def chain(count, _):
    """Every stage is like every other, so only the distance from an end tells them apart."""
    nets = ["in"] + [f"s{k}" for k in range(count // 2)]
    return [each for pair in zip(nets, nets[1:]) for each in inverter(*pair)]


def memory(count, _):
    """Equal cells in rows and columns, with a chain of drivers along two sides."""
    side, found = round(math.sqrt(count / 6 + 1 / 9) - 1 / 3), []
    for k in range(side):
        found += inverter(f"w{k - 1}" if k else "in", f"w{k}")
        found += inverter(f"t{k - 1}" if k else f"w{side - 1}", f"t{k}")
        for column in range(side):
            true, false = f"q{k}_{column}", f"z{k}_{column}"
            found += inverter(true, false) + inverter(false, true)
            found += [("n", f"t{column}", f"w{k}", true, 1), ("n", f"f{column}", f"w{k}", false, 1)]
    return found


def irregular(count, generator):
    """Inverters and NAND gates of a few sizes, each fed by any earlier gate."""
    nets, found = ["in"], []
    while len(found) < count:
        output, width = f"s{len(nets)}", generator.choice([1, 2, 4])
        a, b = generator.choice(nets), generator.choice(nets)
        found += inverter(a, output) if a == b or generator.random() < 0.3 else [
            ("p", output, a, "vdd", width), ("p", output, b, "vdd", width),
            ("n", output, a, output + "m", width), ("n", output + "m", b, "0", width)]
        nets.append(output)
    return found


CIRCUITS = {"memory": memory, "chain": chain, "random": irregular}


def card(name, kind, drain, gate, source, width):
    return f"x{name} {drain} {gate} {source} {'0' if kind == 'n' else 'vdd'} {kind}fet w={width}\n"


def extract(transistors, generator):
    numbers = iter(generator.sample(range(10**8), 6 * FINGERS * len(transistors)))
    names, probes, others = {net: net for net in ("0", "vdd", "in")}, [], []
    for k, (kind, *nets, width) in enumerate(transistors):
        drain, gate, source = (names.get(net) or names.setdefault(net, f"n{next(numbers)}")
                               for net in nets)
        for _ in range(FINGERS):
            own, ends = f"n{next(numbers)}", generator.sample([drain, source], 2)
            (probes if k < PROBES else others).append(
                card(next(numbers), kind, ends[0], own, ends[1], width / FINGERS))
            others += [f"r{own} {gate} {own} {generator.uniform(1, 50):.3f}\n",
                       f"c{own} {drain} 0 {generator.uniform(0.01, 1):.3f}f\n"]
    generator.shuffle(others)
    return probes + SOURCES + others


def write(circuit, devices, folder):
    generator = random.Random(1)
    transistors = CIRCUITS[circuit](int(devices) // FINGERS, generator)
    drawn = [card(k, *each) for k, each in enumerate(transistors)]
    decks = {"schematic": drawn[:PROBES] + SOURCES + drawn[PROBES:],
             "extracted": extract(transistors, generator)}
    for name, cards in decks.items():
        pathlib.Path(folder, name + ".spice").write_text(HEADER + "".join(cards) + FOOTER)


if __name__ == "__main__":
    write(*sys.argv[1:])
