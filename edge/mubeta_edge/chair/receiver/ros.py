"""The receiver as a ROS 2 node: velocities and goals out, a pose in. It needs rclpy."""

import logging
import math
import time
from collections.abc import Sequence
from typing import Any

import rclpy
from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy, qos_profile_action_status_default
from rclpy.signals import SignalHandlerOptions

from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.limits import STILL, Limits, Twist, ramp
from mubeta_edge.chair.messages import Place, Pose, is_number
from mubeta_edge.chair.navigation.points import bearing_rad
from mubeta_edge.chair.receiver.loop import POSE_S, TICK_S

NAVIGATOR_S = 0.2
"""A navigator's velocity older than this is none."""

_ACTION = "navigate_to_pose/_action"
_POSES = {
    "geometry_msgs/msg/PoseStamped": geometry.PoseStamped,
    "geometry_msgs/msg/PoseWithCovarianceStamped": geometry.PoseWithCovarianceStamped,
    "nav_msgs/msg/Odometry": Odometry,
}
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_CALLBACKS = 6

log = logging.getLogger(__name__)


class RosBridge:
    """Motors for a `Receiver`, and its source of poses. `frame` is the floor plan's.

    A navigator's velocities pass through it, so they cease with the lease or with this process,
    whether or not the navigator heeds the cancellation.
    """

    def __init__(
        self,
        limits: Limits,
        stamped: bool,
        frame: str,
        poses: bool,
        goals: bool,
        ros_args: Sequence[str] = (),
    ) -> None:
        self._limits, self._stamped, self._frame, self._goals = limits, stamped, frame, goals
        self._context = rclpy.Context()
        try:
            rclpy.init(
                args=["--ros-args", *ros_args],
                context=self._context,
                signal_handler_options=SignalHandlerOptions.NO,
            )
            self._node = node = rclpy.create_node("mubeta", context=self._context)
        except RuntimeError as error:
            raise InputError(f"ROS 2 did not start: {error}; check --ros-args") from error
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(node)
        kind = geometry.TwistStamped if stamped else geometry.Twist
        self._velocities = node.create_publisher(kind, "cmd_vel", 1)
        self._pose: Pose | None = None
        self._goal: Place | None = None
        self._new_pose, self._seeking = False, poses
        self._sent = self._navigators = STILL
        self._navigated_s = -math.inf
        if goals:
            self._goal_out = node.create_publisher(geometry.PoseStamped, "goal_pose", 1)
            self._cancel = node.create_client(CancelGoal, f"{_ACTION}/cancel_goal")
            status = GoalStatusArray, f"{_ACTION}/status", self._on_status
            node.create_subscription(*status, qos_profile_action_status_default)
            node.create_subscription(kind, "nav_vel", self._on_navigator, _NEWEST)

    def drive(self, twist: Twist, goal: Place | None) -> bool:
        if goal and time.monotonic() - self._navigated_s < NAVIGATOR_S:
            twist = ramp(self._sent, self._navigators, self._limits, TICK_S)
        self._sent, order = twist, geometry.Twist()
        order.linear.x, order.angular.z = map(float, twist)
        if self._stamped:
            order = self._stamp(geometry.TwistStamped(twist=order), "base_link")
        self._velocities.publish(order)
        if goal != self._goal:
            self._goal, self._navigated_s = goal, -math.inf
            self._send(goal) if goal else self._cancel_all()
        outputs = [self._velocities, self._goal_out] if self._goals else [self._velocities]
        if unheard := [out.topic_name for out in outputs if not out.get_subscription_count()]:
            log.warning("no ROS 2 node subscribes to %s with its type", " or ".join(unheard))
        return not unheard

    def locate(self, now_s: float) -> Pose | None:
        """Run the node's callbacks, and return the pose if a new one has come."""
        if self._seeking:  # the pose's type is its publisher's
            topic = self._node.resolve_topic_name("pose")
            for publisher in self._node.get_publishers_info_by_topic(topic)[:1]:
                if kind := _POSES.get(publisher.topic_type):
                    self._seeking = False
                    self._node.create_subscription(kind, "pose", self._on_pose, _NEWEST)
                else:
                    log.warning("%s must be one of %s", topic, ", ".join(_POSES))
        self._new_pose = False
        for _ in range(_CALLBACKS):
            self._executor.spin_once(timeout_sec=0)
        return self._pose if self._new_pose else None

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        self._context.shutdown()

    def _stamp(self, message: Any, frame: str) -> Any:
        message.header.stamp, message.header.frame_id = self._node.get_clock().now().to_msg(), frame
        return message

    def _send(self, goal: Place) -> None:
        heading_rad, here = goal.heading_rad, self._pose
        if heading_rad is None:  # facing on, away from where it came from
            heading_rad = here.heading_rad + bearing_rad(here, goal.at) if here else 0.0
        message = self._stamp(geometry.PoseStamped(), self._frame)
        position, turn = message.pose.position, message.pose.orientation
        position.x, position.y = map(float, goal.at)
        turn.z, turn.w = math.sin(heading_rad / 2), math.cos(heading_rad / 2)
        self._goal_out.publish(message)

    def _cancel_all(self) -> None:
        self._cancel.call_async(CancelGoal.Request())  # with no id and no stamp, it means all

    def _on_status(self, statuses: Any) -> None:
        """A goal may be accepted after its cancellation, or be left from before a crash."""
        live = GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING
        if self._goal is None and any(goal.status in live for goal in statuses.status_list):
            self._cancel_all()

    def _on_navigator(self, message: Any) -> None:
        twist = message.twist if self._stamped else message
        self._navigators, self._navigated_s = (
            Twist(twist.linear.x, twist.angular.z),
            time.monotonic(),
        )

    def _on_pose(self, message: Any) -> None:
        header, pose = message.header, getattr(message.pose, "pose", message.pose)
        stamp_s = header.stamp.sec + header.stamp.nanosec / 1e9
        age_s = self._node.get_clock().now().nanoseconds / 1e9 - stamp_s
        q = pose.orientation
        heading_rad = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)
        found = Pose(pose.position.x, pose.position.y, heading_rad)
        if header.frame_id != self._frame:
            log.warning("ignored a pose in the frame %r; see --frame", header.frame_id[:60])
        elif stamp_s and age_s >= POSE_S:
            log.warning("ignored a pose that was %.2f s old", age_s)
        elif all(map(is_number, found)):
            self._pose, self._new_pose = found, True
