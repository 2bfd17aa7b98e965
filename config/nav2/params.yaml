# Nav2 for a simulated robot, light enough for two robots on two cores: four servers, slow loops, no
# laser and patient time-outs. A real robot keeps its own settings.
/**:
  ros__parameters:
    use_sim_time: true
    bond_heartbeat_period: 0.0  # on a busy machine a late heartbeat would take the stack down
    enable_stamped_cmd_vel: false  # the simulated bases take Twist; true is the default since Kilted

/**/lifecycle_manager:
  ros__parameters:
    autostart: true
    bond_timeout: 0.0
    node_names: [map_server, planner_server, controller_server, bt_navigator]

/**/bt_navigator:
  ros__parameters:
    robot_base_frame: base_link
    odom_topic: odom
    transform_tolerance: 1.0
    bt_loop_duration: 100
    default_server_timeout: 5000
    default_cancel_timeout: 5000
    wait_for_service_timeout: 30000
    navigators: [navigate_to_pose]
    navigate_to_pose:
      plugin: nav2_bt_navigator::NavigateToPoseNavigator

/**/planner_server:
  ros__parameters:
    expected_planner_frequency: 1.0
    costmap_update_timeout: 5.0
    planner_plugins: [GridBased]
    GridBased:
      plugin: nav2_navfn_planner::NavfnPlanner
      tolerance: 0.2  # with the goal checker's, within the agent's arrival_tolerance
      use_astar: false
      allow_unknown: false

/**/controller_server:
  ros__parameters:
    controller_frequency: 10.0
    costmap_update_timeout: 5.0
    failure_tolerance: 3.0
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [goal_checker]
    controller_plugins: [FollowPath]
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.2
      movement_time_allowance: 20.0
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      stateful: true
      xy_goal_tolerance: 0.2
      yaw_goal_tolerance: 0.4
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.6
      lookahead_dist: 0.6
      min_approach_linear_velocity: 0.15
      rotate_to_heading_min_angle: 0.4  # a wider arc meets the wall of a single lane
      rotate_to_heading_angular_vel: 1.2
      max_angular_accel: 12.0  # a step from standstill to turning, at this slow rate
      use_cost_regulated_linear_velocity_scaling: false
      transform_tolerance: 1.0

/**/global_costmap:
  ros__parameters:
    global_frame: map
    robot_base_frame: base_link
    robot_radius: 0.25
    update_frequency: 2.0
    publish_frequency: 0.0
    transform_tolerance: 1.0
    initial_transform_timeout: 600.0
    track_unknown_space: true
    plugins: [static_layer, inflation_layer]
    static_layer:
      plugin: nav2_costmap_2d::StaticLayer
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.7
      cost_scaling_factor: 3.0

/**/local_costmap:
  ros__parameters:
    global_frame: odom
    robot_base_frame: base_link
    robot_radius: 0.25
    rolling_window: true
    width: 3
    height: 3
    resolution: 0.05
    update_frequency: 2.0
    publish_frequency: 0.0
    transform_tolerance: 1.0
    initial_transform_timeout: 600.0
    plugins: [static_layer, inflation_layer]
    static_layer:
      plugin: nav2_costmap_2d::StaticLayer
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.4
      cost_scaling_factor: 3.0

/**/loopback_simulator:
  ros__parameters:
    base_frame_id: base_link
    scan_frame_id: base_link
    update_duration: 0.05  # one tick of the clock
    scan_publish_dur: 3600.0
    publish_clock: false
    autostart_node: true  # a lifecycle node since Lyrical
