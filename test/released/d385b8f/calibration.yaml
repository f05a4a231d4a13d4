# What `gtphd calibrate` learnt from long.csv. Use it as the configuration.
#
# front
#   range rate: m/s, receding positive (checked)
#   mount: heading not checked
#   strength: dBsm, if given
#
# left
#   range rate: m/s, approaching positive (checked)
#   mount: heading not checked
#   strength: dBsm, if given

/**:
  ros__parameters:
    radars:
      left:
        topic: "left"
        # Doppler is positive when approaching.
        flip_doppler: true
