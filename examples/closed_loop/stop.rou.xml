<!-- A rural two-way stop. Far more drivers miss the sign than in life, so that two hours have crashes to count. -->
<routes>
  <vType id="lawful" length="4.5" width="1.8" carFollowModel="IDM" decel="2.5" emergencyDecel="7"/>
  <vType id="runner" length="4.5" width="1.8" carFollowModel="IDM" decel="2.5" emergencyDecel="7"
         jmIgnoreFoeProb="1" jmIgnoreFoeSpeed="50" jmIgnoreJunctionFoeProb="1"/>
  <vTypeDistribution id="side" vTypes="lawful runner" probabilities="0.15 0.85"/>

  <flow id="east" type="lawful" from="wo" to="oe" probability="0.14" departSpeed="max"/>
  <flow id="west" type="lawful" from="eo" to="ow" probability="0.14" departSpeed="max"/>
  <flow id="north" type="side" from="so" to="on" probability="0.045" departSpeed="max"/>
  <flow id="south" type="side" from="no" to="os" probability="0.045" departSpeed="max"/>
</routes>
