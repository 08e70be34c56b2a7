"""ROS 2 nodes and launch support: the only package that imports rclpy."""
