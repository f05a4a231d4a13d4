/**:
  ros__parameters:
    odom_frame_id: "odom"
    base_frame_id: "base_link"
    transform_tolerance: 0.2
    source_timeout: 2.0
    input:
      odom_topic: ""
      stamps: "auto"
      max_points: 50000
      max_latency: 0.5
    radar:
      model: "real"
      fixed: true
      doppler_field: ""
      min_height: -0.5
      max_height: 4.0
      field_of_view: 0.0
      max_range: 300.0
      range_noise: 0.1
      point_detection: 0.5
      extended_detection: 0.85
      clutter_density: 5.0
      moving_clutter: 0.3
      ghost_clutter: 0.3
      calibrate: true
      flip_doppler: false
      doppler_unit: "auto"
      doppler_relative_to: "auto"
      doppler_limit: 0.0
      doppler_noise: 0.06
      azimuth_noise: 0.012
      yaw_offset: 0.0
      mount_height: 0.0
      rcs_unit: "auto"
    filter:
      partitions: "tree"
      continuity: true
      max_radius: 0.8
      max_doppler_gap: 1.5
      radius_step: 0.1
      window: 5
      gate: 16.0
      prune: 0.0003
      absorb: 4.0
      max_components: 2000
    target:
      process_noise: 0.7
      walking_noise: 0.6
      survival: 0.67
      max_unseen: 2.5
      stay_point: 0.7
      stay_extended: 1.0
      rate_forgetting: 1000000.0
      extent_memory: 8.0
      visibility: 0.7
      min_separation: 0.6
      doppler_spread: 0.7
    vehicle:
      length: 0.0
      width: 1.9
      rate: 1.0
      speed: 10.0
      returns: 3.0
      min_speed: 2.5
      max_length: 19.0
      max_gap: 2.0
    birth:
      point_rate: 0.0
      extended_rate: 0.1
      area: 10000.0
      speed: 1.5
      returns: 40.0
      returns_shape: 1.0
      size: 0.3
      size_dof: 50.0
    output:
      min_existence: 0.97
      min_age: 0.4
      min_evidence: 0.8
      min_speed: 0.5
      max_coast: 0.5
      history_length: 50
      history_interval: 0.1
      period: 0.01
      radar_tracks: false
      detections: false
      tracked_objects: false
