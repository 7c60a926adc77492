<?xml version="1.0" encoding="UTF-8"?>
<!-- A node that is starting often misses the one greeting that each older node sends it, and then
     waits up to 3 s for the next. So each node repeats its greeting while the others start. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="quick_discovery" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <initialAnnouncements>
            <count>30</count>
            <period><sec>0</sec><nanosec>120000000</nanosec></period>
          </initialAnnouncements>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
