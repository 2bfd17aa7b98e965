<?xml version="1.0" encoding="UTF-8"?>
<!-- One robot: its agent, its Nav2 and its drivers. Relative names are in its own namespace. -->
<profile>
  <topics publish="ALLOW" subscribe="ALLOW">
    <topic>*</topic>
    <topic>/leases</topic>
    <topic>/parameter_events</topic>
  </topics>
  <topics publish="ALLOW">
    <topic>/adapter_door_requests</topic>
    <topic>/adapter_lift_requests</topic>
    <topic>/diagnostics</topic>
    <topic>/dispatcher/way_asks</topic>
    <topic>/door_requests</topic>
    <topic>/lift_requests</topic>
    <topic>/maps</topic>
    <topic>/rosout</topic>
  </topics>
  <topics subscribe="ALLOW">
    <topic>/clock</topic>
    <topic>/dispatcher/map</topic>
    <topic>/door_states</topic>
    <topic>/lift_states</topic>
  </topics>
  <services reply="ALLOW" request="ALLOW">
    <service>*</service>
  </services>
  <services request="ALLOW">
    <service>/dispatcher/ask_for_lease</service>
    <service>/dispatcher/ask_to_load</service>
    <service>/dispatcher/close</service>
    <service>/dispatcher/open</service>
  </services>
</profile>
