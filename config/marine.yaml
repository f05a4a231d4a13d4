# Boats before a marine radar: an antenna that turns in about two seconds, sees for kilometres,
# measures no Doppler, and sends one detection for each echo.
/**:
  ros__parameters:
    source_timeout: 10.0  # a few turns of the antenna
    radar:
      doppler_field: none
      field_of_view: 6.29  # all round
      max_range: 5000.0
      range_noise: 4.0  # the pulse, and where on a hull the echo arises
      azimuth_noise: 0.03  # about a third of a small antenna's beam
      point_detection: 0.9
      moving_clutter: 6.0e-7  # some twenty false detections a turn in a km², as near a shore
    filter:
      max_radius: 10.0
    target:
      process_noise: 0.25  # a boat under way gains or loses half a knot in a second
      survival: 0.995
      max_unseen: 15.0
      stay_point: 1.0
      visibility: 0.9
    vehicle:
      length: 0.0
    birth:
      point_rate: 0.01  # a new boat every two minutes
      extended_rate: 0.0
      area: 1000000.0  # in a km²
      speed: 4.0
    output:
      min_speed: 0.5  # buoys and moored boats are not reported
      min_evidence: 0.0  # open water has no walls to make echoes
      max_coast: 4.0  # two turns
      history_interval: 1.0
