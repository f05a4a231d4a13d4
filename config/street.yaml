# Simulated street scenes of t,x,y: an ideal radar at 10 Hz that sees 100 m x 100 m.
/**:
  ros__parameters:
    radar:
      model: ideal
      range_noise: 0.15
      point_detection: 0.85
      extended_detection: 0.85
      clutter_density: 0.002
    filter:
      max_radius: 5.0
      gate: 25.0
      prune: 1.0e-5
    target:
      process_noise: 0.16
      walking_noise: 100.0  # no less for anyone
      survival: 0.9
      max_unseen: 2.5
      stay_point: 0.35
      stay_extended: 0.35
      rate_forgetting: 1.63
      extent_memory: 5.48
      visibility: 1.0
      min_separation: 0.0
    vehicle:
      length: 0.0
    birth:
      point_rate: 0.5
      extended_rate: 0.5
      area: 10000.0
      speed: 5.0
      returns: 8.0
      returns_shape: 40.0
      size: 0.87
      size_dof: 10.0
    output:
      max_coast: 1.0
      min_existence: 0.5
      min_age: 0.0
      min_evidence: 0.0
      min_speed: 0.0
