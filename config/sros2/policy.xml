<?xml version="1.0" encoding="UTF-8"?>
<!--
  For the bundled hospital without a namespace. docs/security.md explains each enclave.
  Put no comments between enclaves: `ros2 security` takes them for enclaves, and fails.
-->
<policy version="0.2.0" xmlns:xi="http://www.w3.org/2001/XInclude">
  <enclaves>
    <enclave path="/dispatcher">
      <profiles>
        <profile ns="/" node="dispatcher">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <topics publish="ALLOW">
            <topic>*/charge</topic>
            <topic>*/grant</topic>
            <topic>*/trip</topic>
            <topic>/diagnostics</topic>
            <topic>~/map</topic>
            <topic>~/markers</topic>
            <topic>~/plan</topic>
            <topic>~/pulse</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>*/arrival</topic>
            <topic>*/battery_state</topic>
            <topic>*/status</topic>
            <topic>maps</topic>
            <topic>~/way_asks</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
          <services request="ALLOW">
            <service>*/confirm_handover</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/operator">
      <profiles>
        <profile ns="/" node="operator">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <topics subscribe="ALLOW">
            <topic>*</topic>
          </topics>
          <services reply="ALLOW">
            <service>_ros2cli_*</service>
          </services>
          <services request="ALLOW">
            <service>*/confirm_handover</service>
            <service>*/describe_parameters</service>
            <service>*/get_parameter*</service>
            <service>*/list_parameters</service>
            <service>dispatcher/cancel_request</service>
            <service>dispatcher/close</service>
            <service>dispatcher/dismiss_alert</service>
            <service>dispatcher/hold_fleet</service>
            <service>dispatcher/open</service>
            <service>dispatcher/pause_robot</service>
            <service>dispatcher/reissue_request</service>
            <service>dispatcher/release_fleet</service>
            <service>dispatcher/reload</service>
            <service>dispatcher/replan</service>
            <service>dispatcher/resume_robot</service>
            <service>dispatcher/settle_request</service>
            <service>dispatcher/submit_job</service>
            <service>dispatcher/submit_request</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/sim_fleet">
      <profiles>
        <profile ns="/" node="sim_fleet">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <topics publish="ALLOW">
            <topic>*/arrival</topic>
            <topic>*/battery_state</topic>
            <topic>*/status</topic>
            <topic>/clock</topic>
            <topic>dispatcher/way_asks</topic>
            <topic>maps</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>*/charge</topic>
            <topic>*/grant</topic>
            <topic>*/trip</topic>
            <topic>dispatcher/map</topic>
            <topic>dispatcher/pulse</topic>
          </topics>
          <services reply="ALLOW">
            <service>*/confirm_handover</service>
          </services>
          <services request="ALLOW">
            <service>dispatcher/ask_to_load</service>
            <service>dispatcher/close</service>
            <service>dispatcher/open</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/lift_adapter">
      <profiles>
        <profile ns="/" node="lift_adapter">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <topics publish="ALLOW" subscribe="ALLOW">
            <topic>/lift_requests</topic>
            <topic>/lift_states</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/adapter_lift_requests</topic>
          </topics>
          <services reply="ALLOW">
            <service>*/*_parameter*</service>
            <service>*/get_type_description</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/door_adapter">
      <profiles>
        <profile ns="/" node="door_adapter">
          <xi:include href="node.xml" xpointer="xpointer(/profile/*)"/>
          <topics publish="ALLOW" subscribe="ALLOW">
            <topic>/door_requests</topic>
            <topic>/door_states</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/adapter_door_requests</topic>
          </topics>
          <services reply="ALLOW">
            <service>*/*_parameter*</service>
            <service>*/get_type_description</service>
          </services>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/amr1">
      <profiles>
        <profile ns="/amr1" node="robot_agent">
          <xi:include href="robot.xml" xpointer="xpointer(/profile/*)"/>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/amr2">
      <profiles>
        <profile ns="/amr2" node="robot_agent">
          <xi:include href="robot.xml" xpointer="xpointer(/profile/*)"/>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/amr3">
      <profiles>
        <profile ns="/amr3" node="robot_agent">
          <xi:include href="robot.xml" xpointer="xpointer(/profile/*)"/>
        </profile>
      </profiles>
    </enclave>
    <enclave path="/amr4">
      <profiles>
        <profile ns="/amr4" node="robot_agent">
          <xi:include href="robot.xml" xpointer="xpointer(/profile/*)"/>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
