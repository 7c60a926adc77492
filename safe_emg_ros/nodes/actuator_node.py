"""emg/estimates and joint_states in, the hand's commands out."""

import time
from collections.abc import Callable

from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Empty, String
from std_srvs.srv import Trigger

from safe_emg_core.control.actuator import LONGEST_STEP, Actuator
from safe_emg_core.control.contradictions import CONFLICT, CUT_THE_POWER
from safe_emg_core.control.estimate import Estimate
from safe_emg_core.control.supervisor import ACTIVE, STOPPED
from safe_emg_core.text import listed
from safe_emg_ros.runtime.base import ERROR, OK, WARN, BaseNode, Health, run_node
from safe_emg_ros.runtime.meter import Meter
from safe_emg_ros.topics import hand_link
from safe_emg_ros.topics.decoding_messages import subscribe_to_estimates
from safe_emg_ros.topics.messages import HEARTBEAT_QOS, LATCHED_QOS, to_stamp
from safe_emg_ros.topics.namesakes import refuse_namesakes
from safe_emg_ros.topics.tuning import Tuning

_SHORTEST_BEAT = 0.018
_EMPTY = serialize_message(Empty())


class ActuatorNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("actuator_node")
        hand = hand_link.hand_setting(self)
        tuning = Tuning(self, hand.followed, lambda settings: self._actuator.tune(settings))
        self._actuator: Actuator = Actuator(hand, tuning.settings, self.simulated_time)
        self._supervisor = supervisor = self._actuator.supervisor
        self._outputs = [hand_link.Output(self, controller) for controller in hand.controllers]
        self._states = self.create_publisher(String, hand_link.STATE_TOPIC, LATCHED_QOS)
        self._heartbeats = self.create_publisher(
            Empty, hand_link.ACTUATOR_HEARTBEAT_TOPIC, HEARTBEAT_QOS
        )
        self._integrated = self.create_publisher(JointState, hand_link.INTEGRATED_TOPIC, 1)
        self._meter = Meter()
        self._announced = ""
        self._logged: set[str] = set()
        self._sent_at = self._beat_at = 0.0

        self._offer("enable", supervisor.enable)
        self._offer("stop", supervisor.stop)
        self._offer("emergency_stop", supervisor.emergency_stop)
        self._offer("reset", supervisor.reset)
        refuse_namesakes(self, self._on_namesake)
        hand_link.subscribe_to_feedback(self, self._actuator.feedback)
        watchdog = self.create_subscription(
            Bool, hand_link.WATCHDOG_HEARTBEAT_TOPIC, self._on_watchdog, HEARTBEAT_QOS, raw=True
        )
        self.schedule.read_first.append(watchdog)
        subscribe_to_estimates(self, self._on_estimates, self._on_trouble, self._on_caution)
        self._checks = self.every(hand_link.CHECK_PERIOD, self._check)

    def health(self) -> Health:
        supervisor, inputs = self._supervisor, self._actuator.health
        values = {
            **self._meter.read(),
            "state": supervisor.state,
            "reason": supervisor.reason,
            "input": supervisor.fault or "sound",
            "dropped_estimates": inputs.dropped,
            "watchdog": "heard" if inputs.has_watchdog else "absent",
        }
        for name, axis in self._actuator.axes.items():
            if axis.trained:
                values[f"{name}_limits"] = f"{axis.low:.4f} {axis.high:.4f}"
        for drive in self._actuator.hand.sensed:
            values[f"joint {drive.joint.name}"] = drive.describe()
        self._actuator.unheard = {o.controller.topic for o in self._outputs if not o.is_heard}
        if self._actuator.unheard:
            values["no_subscriber"] = listed(sorted(self._actuator.unheard))
        is_well = supervisor.state == ACTIVE and not (supervisor.reason or self._actuator.unheard)
        level = (
            ERROR if supervisor.state == STOPPED or supervisor.alarm else OK if is_well else WARN
        )
        return Health(level, str(supervisor), values)

    def close(self) -> None:
        self._supervisor.interrupt("the actuator is ending")
        self._actuator.check(*self.clocks())
        hand_link.send_last([(o, self._actuator.command(o.controller)) for o in self._outputs])
        self._states.publish(String(data=f"{STOPPED}: the actuator ended"))
        self.get_logger().info("Ended, with the hand stopped.")

    def _offer(self, name: str, action: Callable[[], str | None]) -> None:
        def serve(request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            self._actuator.check(*self.clocks())
            refusal = action()
            self._step()
            state, runs_on = str(self._supervisor), CUT_THE_POWER in self._supervisor.alarm
            if name == "enable" and (slow_stop := self._actuator.slow_stop()):
                state += f"; {slow_stop}"
            response.success, response.message = not (refusal or runs_on), refusal or state
            return response

        self.create_service(Trigger, f"~/{name}", serve)

    def _on_estimates(self, stamp_ns: int, estimates: dict[str, Estimate]) -> None:
        self._actuator.receive(estimates, stamp_ns / 1e9, *self.clocks())
        self._step()
        self._meter.count(stamp_ns, self.now_ns())
        self._keep_in_touch()
        self._checks.reset(LONGEST_STEP)  # While estimates flow, each is a check.

    def _on_caution(self, caution: str) -> None:
        self._actuator.health.caution = caution

    def _on_trouble(self, cause: str) -> None:
        self._actuator.health.refuse(cause, time.monotonic())
        self._step()

    def _on_namesake(self, who: str) -> None:
        self.get_logger().error(who)
        self._supervisor.interrupt(who)

    def _on_watchdog(self, raw: bytes) -> None:
        tripped = bool(raw[4])  # after the four bytes that name the encoding
        self._actuator.health.hear_watchdog(tripped, time.monotonic())

    def _check(self) -> None:
        steady, clock = self.clocks()
        self._actuator.check(steady, clock)
        if steady - self._sent_at > LONGEST_STEP or str(self._supervisor) != self._announced:
            self._step()
        self._keep_in_touch()

    def _keep_in_touch(self) -> None:
        if positions := self._actuator.hand.positions():
            message = JointState(name=list(positions), position=list(positions.values()))
            message.header.stamp = to_stamp(self.now_ns())
            self._integrated.publish(message)
        # From the thread that sends commands, so that it stops whenever they do.
        now = time.monotonic()
        if now - self._beat_at > _SHORTEST_BEAT:
            self._beat_at = now
            self._heartbeats.publish(_EMPTY)

    def _step(self) -> None:
        self._sent_at, clock = self.clocks()
        self._actuator.step(self._sent_at, clock)
        for output in self._outputs:
            output.follow(self._actuator)
        state = str(self._supervisor)
        if state != self._announced:
            self._announce(state)

    def _announce(self, state: str) -> None:
        self._announced = state
        self._states.publish(String(data=state))
        supervisor, log = self._supervisor, self.get_logger()
        if not (supervisor.reason or supervisor.alarm):
            self._logged.clear()
            slow_stop = self._actuator.slow_stop() if supervisor.state == ACTIVE else ""
            log.info(f"{state}; {slow_stop}" if slow_stop else state)
        elif state not in self._logged:  # Two causes can take turns many times a second.
            self._logged.add(state)
            if CONFLICT in state:
                state += f". Joint states come from {hand_link.publishers_of(self)}"
            if supervisor.alarm:
                log.error(state)
            else:
                log.warning(state)


def main() -> None:
    run_node(ActuatorNode)


if __name__ == "__main__":
    main()
