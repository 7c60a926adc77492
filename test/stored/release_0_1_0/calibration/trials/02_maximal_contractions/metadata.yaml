rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 1991666794
  files:
  - duration:
      nanoseconds: 1991666794
    message_count: 242
    path: 02_maximal_contractions.db3
    starting_time:
      nanoseconds_since_epoch: 1797816930596702099
  message_count: 242
  relative_file_paths:
  - 02_maximal_contractions.db3
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1797816930596702099
  storage_identifier: sqlite3
  topics_with_message_count:
  - message_count: 241
    topic_metadata:
      name: /emg/raw
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: 
        RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 1
    topic_metadata:
      name: /calibration/marks
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  version: 5
