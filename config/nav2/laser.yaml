# On top of params.yaml, for a robot with a laser: both costmaps see what the map does not show.
/**/controller_server:
  ros__parameters:
    FollowPath:  # slower and more far-sighted, so that two robots that meet can both stop in time
      desired_linear_vel: 0.45
      use_velocity_scaled_lookahead_dist: true  # a fixed one cuts the corners of a single lane
      lookahead_time: 1.8
      min_lookahead_dist: 0.4
      max_lookahead_dist: 0.8
      max_allowed_time_to_collision_up_to_carrot: 2.0
/**/global_costmap:
  ros__parameters:
    update_frequency: 4.0
    plugins: [static_layer, obstacle_layer, inflation_layer]
    inflation_layer:  # wide, so that a path bends early around another robot
      inflation_radius: 1.0
      cost_scaling_factor: 2.0
/**/local_costmap:
  ros__parameters:
    update_frequency: 10.0
    # Without the map: placed a little wrongly, its walls would narrow a single lane until it is shut.
    plugins: [obstacle_layer, inflation_layer]
/**:
  ros__parameters:
    obstacle_layer:
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan:
        topic: /scan  # remapped into the robot's namespace
        data_type: LaserScan
        marking: true
        clearing: true
        inf_is_valid: true
        max_obstacle_height: 2.0
        obstacle_max_range: 5.0
        raytrace_max_range: 7.0
