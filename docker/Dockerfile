# The official image exists for amd64 and arm64. Build from the repository's root:
#   docker build -f docker/Dockerfile -t wavehold .
FROM ros:jazzy-ros-base

RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3-venv \
    && rm -rf /var/lib/apt/lists/*

# The venv sees the system's ROS. Its messages were built against NumPy 1, so that stays.
RUN python3 -m venv --system-site-packages /opt/wavehold
ENV PATH=/opt/wavehold/bin:$PATH

WORKDIR /ws
COPY . src/wavehold
RUN pip install --no-cache-dir "numpy<2" "./src/wavehold[formats]" \
    && . /opt/ros/jazzy/setup.sh \
    && colcon build

COPY docker/entrypoint.sh /entrypoint.sh
ENTRYPOINT ["/entrypoint.sh"]
CMD ["ros2", "launch", "wavehold", "sim.launch.py"]
