"""A chair on ROS 2, for test_ros.py, which runs this in a Python that has rclpy."""

import fcntl
import math
import socket
import struct
import sys
import time
from pathlib import Path

import rclpy
from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_action_status_default

from helpers.broker import Spy
from helpers.chair import PLAN, chair_room
from helpers.service import process
from mubeta_edge.base.keys import create_secret
from mubeta_edge.chair.limits import STILL, Limits, Twist
from mubeta_edge.chair.messages import Lease, open_tick, seal
from mubeta_edge.chair.receiver import ros
from mubeta_hil.broker import Broker

SIOCSIFFLAGS, IFF_UP = 0x8914, 1
CHAIR, DRIVE = "mubeta/ada/chair", "mubeta/ada/drive"


class Base:
    """The chair's own node: it keeps the velocities, goals and cancellations that it hears."""

    def __init__(self, kind, pose_kind, pose_topic="pose"):
        self.orders, self.goals, self.cancels = [], [], []
        self.node = node = rclpy.create_node("base")
        node.create_subscription(kind, "cmd_vel", self.orders.append, 10)
        node.create_subscription(geometry.PoseStamped, "goal_pose", self.goals.append, 10)
        node.create_service(CancelGoal, "navigate_to_pose/_action/cancel_goal", self._on_cancel)
        self.poses = node.create_publisher(pose_kind, pose_topic, 1)
        self.velocities = node.create_publisher(kind, "nav_vel", 1)
        self.statuses = node.create_publisher(
            GoalStatusArray, "navigate_to_pose/_action/status", qos_profile_action_status_default
        )

    @property
    def order(self):
        twist = getattr(self.orders[-1], "twist", self.orders[-1])
        return Twist(twist.linear.x, twist.angular.z)

    def tell(self, pose, frame="map"):
        message = self.poses.msg_type()
        message.header.frame_id = frame
        inner = getattr(message.pose, "pose", message.pose)
        inner.position.x, inner.position.y = map(float, pose[:2])
        inner.orientation.z, inner.orientation.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)
        self.poses.publish(message)

    def until(self, condition):
        deadline_s = time.monotonic() + 90
        while not (result := condition()):
            assert time.monotonic() < deadline_s
            rclpy.spin_once(self.node, timeout_sec=0.002)
        return result

    def _on_cancel(self, request, response):
        self.cancels.append(request)
        return response


def joined(folder, base, bridge, **options):
    """Return an armed bench whose orders and poses go through ROS 2, in step with its clock."""
    base.until(lambda: bridge.drive(STILL, None) and base.orders)
    room = chair_room(folder, PLAN + "width_m = 0.65\nlength_m = 1.1", **options)
    chair = room.chair
    advance, obey = chair.advance, chair.drive

    def drive(twist, goal):
        for _ in range(3):
            rclpy.spin_once(base.node, timeout_sec=0)
        base.orders.clear()
        taken = bridge.drive(twist, goal)
        base.until(lambda: base.orders)
        return obey(base.order, None) and taken

    def locate(now_s):
        pose = advance(now_s)
        base.tell(pose)

        def arrived():
            if (heard := bridge.locate(now_s)) is None and bridge._pose is None:
                base.tell(pose)  # the bridge is not subscribed yet
            return heard and math.dist(heard, pose) < 1e-6 and heard

        return base.until(arrived)

    chair.drive, chair.advance = drive, locate
    room.control("arm")
    return room


def trip(folder):
    base = Base(geometry.Twist, geometry.PoseStamped)
    room = joined(folder, base, bridge := ros.RosBridge(Limits(), False, "map", True, False))
    room.pick("Kitchen")
    room.run_until(lambda: room.menu["mode"] != "trip")
    assert room.menu["notice"] == "arrived at Kitchen" and not room.chair.collisions
    assert math.dist(room.chair.pose[:2], (8.7, 6.05)) < 0.1
    room.run(5)
    room.pick("Hall")
    room.run_until(lambda: base.order.linear_m_s > 0.3)
    room.other.publish("mubeta/ada/stop", b"")
    room.run(0.125)
    assert base.order == STILL and room.gate["latched"]
    for frame, stamp_s in (("odom", 0), ("map", 1)):
        message = geometry.PoseStamped()
        message.header.frame_id, message.header.stamp.sec = frame, stamp_s
        bridge._on_pose(message)
        assert bridge._pose.x_m > 1


def goal(folder):
    ros.NAVIGATOR_S = 1000  # the bench's clock is not the wall's
    base = Base(geometry.TwistStamped, geometry.PoseWithCovarianceStamped)
    bridge = ros.RosBridge(Limits(), True, "map", True, True)
    base.until(lambda: bridge._cancel.service_is_ready())
    room = joined(folder, base, bridge, takes_goals=True)
    room.pick("Study")
    [sent] = base.until(lambda: base.goals)
    at, turn = sent.pose.position, sent.pose.orientation
    assert (sent.header.frame_id, at.x, at.y) == ("map", 8.65, 1.6)
    assert math.isclose(2 * math.atan2(turn.z, turn.w), math.atan2(1.6 - 6.2, 8.65 - 4.9))

    def navigate():
        message = geometry.TwistStamped()
        message.twist.angular.z = 9.0
        base.velocities.publish(message)
        room.step()
        return base.order

    base.until(lambda: navigate() == (0, 0.6))
    assert not base.cancels and base.orders[-1].header.frame_id == "base_link"
    room.wire.up = False
    room.run(0.3125)
    base.until(lambda: base.cancels)
    assert [navigate() for _ in range(5)] == [STILL] * 5  # though the navigator goes on
    base.statuses.publish(GoalStatusArray(status_list=[GoalStatus(status=2)]))
    base.until(lambda: navigate() == STILL and len(base.cancels) == 2)


def command(folder):
    base = Base(geometry.TwistStamped, Odometry, "odom")
    key, config = create_secret(folder / "chair.key"), folder / "edge.toml"
    words = "--ros", "--stamped", "--pose", "--frame", "odom", "--ros-args", "-r", "pose:=odom"
    with Broker() as broker, Spy(broker, CHAIR) as spy:
        config.write_text(f'device = "ada"\ndrive.key = "chair.key"\nbroker.url = "{broker.url}"')

        def moving():
            time.sleep(0.02)
            base.tell((1, 2, 0), "odom")
            tick = open_tick(spy.messages[-1].payload, key, CHAIR)
            spy.publish(DRIVE, seal(Lease(*tick[:2], tick.tick_ms, Twist(0.01, 0)), key, DRIVE))
            return tick.pose == (1, 2, 0) and base.orders and base.order == (0.01, 0)

        with process("mubeta_edge", "receiver", "-c", config, *words) as receiver:
            base.until(lambda: spy.messages)
            base.until(moving)
            base.until(lambda: base.order == STILL)
            receiver.terminate()
            assert receiver.wait(60) == 0


if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en", "wl"))] == []
    with socket.socket() as handle:
        fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sh22x", b"lo", IFF_UP))
    rclpy.init(args=[])
    {"trip": trip, "goal": goal, "command": command}[sys.argv[1]](Path(sys.argv[2]))
    print(sys.argv[1], "passed")
