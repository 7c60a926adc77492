"""safe-emg check-hand"""

import argparse
import math
import sys
from contextlib import ExitStack
from dataclasses import MISSING, fields, replace

import yaml

from safe_emg_core.control.findings import Finding
from safe_emg_core.control.hand_check import STROKE, HandCheck
from safe_emg_core.control.joint_map import Controller, HandJoint, JointMap, load_joint_map
from safe_emg_core.errors import SafeEmgError
from safe_emg_core.text import listed, printable
from safe_emg_ros.bringup.claim import claiming
from safe_emg_ros.bringup.graph import NodeSpec
from safe_emg_ros.bringup.processes import RunningGraph, command_line, require_ros
from safe_emg_ros.cli.live import check_name, noting_signals, parse_remappings

_WATCHDOG_TIMEOUT = 0.25  # The moves are slow, and a false trip would spoil their measurement.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--hand", default="", metavar="MAP", help="a joint map: mia, inspire_rh56 or a YAML file"
    )
    parser.add_argument("--yes", action="store_true", help="move without asking first")
    parser.add_argument("--namespace", default="", help="of the hand's topics")
    parser.add_argument(
        "--remap", action="append", default=[], metavar="FROM:=TO", help="rename a topic"
    )
    parser.add_argument("--use-sim-time", action="store_true", help="follow /clock")


def run(arguments: argparse.Namespace) -> int:
    require_ros()
    from safe_emg_ros.topics.trial_link import trial_link

    if arguments.namespace.strip("/"):
        check_name("--namespace", arguments.namespace.strip("/"))
    hand = load_joint_map(arguments.hand)
    check = HandCheck(hand)
    clock = {"use_sim_time": arguments.use_sim_time}
    parameters = {"hand": arguments.hand, "timeout": _WATCHDOG_TIMEOUT, **clock}
    remappings = parse_remappings(arguments.remap)
    watchdog = NodeSpec("watchdog_node", parameters, remappings, arguments.namespace)
    words = command_line(replace(watchdog, parameters=clock))
    with claiming(arguments.namespace), trial_link(check, hand, words) as link:
        obstacles = link.listen()
        for controller, obstacle in obstacles.items():
            print(f"{printable(controller.topic)} cannot be tried: {obstacle}.")
        ready = [controller for controller in hand.controllers if controller not in obstacles]
        if not ready:
            raise SafeEmgError("Nothing was moved. Start the hand's driver, or correct --hand.")
        if not _is_confirmed(check, ready, arguments.yes):
            print("Nothing was moved.")
            return 1
        # The watchdog sends the zeros if this process is killed or frozen.
        with noting_signals() as signals, RunningGraph([watchdog]), ExitStack() as stack:
            stack.callback(link.halt)
            link.try_out(ready, lambda: bool(signals))
    _report(check, hand)
    if signals:
        return 130
    return int(bool(obstacles) or any(finding.problems for finding in check.findings))


def _is_confirmed(check: HandCheck, controllers: list[Controller], unasked: bool) -> bool:
    moved = [joint.name for each in controllers for joint in each.joints if joint.follows]
    print(
        f"This moves {listed(moved)} in turn, by {STROKE} rad and back. Watch which way each goes."
    )
    for controller in controllers:
        if controller.output != "velocity":
            angles = [f"{joint.name} {check.reading(joint):.2f}" for joint in controller.joints]
            print(f"The hand will jump unless it really is at: {printable(', '.join(angles))}.")
    print("Keep clear of the hand, with its power switch in reach. Ctrl-C stops it.", flush=True)
    if unasked:
        return True
    try:
        return input("Move it? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        raise SafeEmgError("Nothing was moved, as nobody confirmed. Use --yes.") from None


def _report(check: HandCheck, hand: JointMap) -> None:
    joints = {joint.name: joint for joint in hand.hand_joints}
    for finding in check.findings:
        print(f"{printable(finding.joint)}: {_figures(finding)}")
        for problem in finding.problems:
            print(f"  problem: {problem}")
        for note in finding.notes:
            print(f"  note: {note}")
    if strangers := sorted(check.names - joints.keys()):
        print(f"Reported, and not in the joint map: {listed(strangers)}.")
    changed = [replace(joints[f.joint], **f.changes) for f in check.findings if f.changes]  # type: ignore[arg-type]
    if changed:
        print("Change these lines of the joint map, and check again:")
        print(*(f"      - {_line(joint)}" for joint in changed), sep="\n")
    elif check.is_done and not any(finding.problems for finding in check.findings):
        print("The joints that were tried agree with the joint map.")
    if not check.is_done:
        print("Stopped before the end.", file=sys.stderr)


def _figures(finding: Finding) -> str:
    rate = f"rate {finding.rate:.0f} Hz"
    if math.isnan(finding.gain):
        return "no readings" if math.isnan(finding.rate) else rate
    direction = "as commanded" if finding.gain > 0 else "reversed"
    return (
        f"direction {direction}, scale {abs(finding.gain):.2f}, {rate}, "
        f"delay {1000 * finding.delay:.0f} ms"
    )


def _line(joint: HandJoint) -> str:
    given = {
        field.name: getattr(joint, field.name)
        for field in fields(joint)
        if field.default is MISSING or getattr(joint, field.name) != field.default
    }
    return str(yaml.safe_dump(given, default_flow_style=True, sort_keys=False, width=1000)).strip()
