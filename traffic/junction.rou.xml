<routes>
    <vType id="careful" sigma="0.2" speedDev="0.08" accel="2" decel="2.5" tau="1.3" jmTimegapMinor="2"/>
    <!-- Fails to give way, and does not slow down for the junction. -->
    <vType id="careless" sigma="0" speedDev="0" accel="2" decel="4.5"
           jmIgnoreFoeProb="1" jmIgnoreFoeSpeed="50" jmIgnoreJunctionFoeProb="1"/>
    <flow id="west_east" type="careful" from="from_west" to="to_east" end="150" probability="0.11" departSpeed="max"/>
    <flow id="east_west" type="careful" from="from_east" to="to_west" end="150" probability="0.11" departSpeed="max"/>
    <flow id="west_south" type="careful" from="from_west" to="to_south" end="150" probability="0.025" departSpeed="max"/>
    <flow id="east_north" type="careful" from="from_east" to="to_north" end="150" probability="0.025" departSpeed="max"/>
    <flow id="west_north" type="careful" from="from_west" to="to_north" end="150" probability="0.012" departSpeed="max"/>
    <flow id="east_south" type="careful" from="from_east" to="to_south" end="150" probability="0.012" departSpeed="max"/>
    <flow id="north_south" type="careful" from="from_north" to="to_south" end="150" probability="0.02" departSpeed="max"/>
    <flow id="south_north" type="careful" from="from_south" to="to_north" end="150" probability="0.02" departSpeed="max"/>
    <flow id="north_west" type="careful" from="from_north" to="to_west" end="150" probability="0.025" departSpeed="max"/>
    <flow id="south_east" type="careful" from="from_south" to="to_east" end="150" probability="0.025" departSpeed="max"/>
    <flow id="careless_north" type="careless" from="from_north" to="to_south" begin="21" end="150" period="19" departSpeed="max"/>
    <flow id="careless_south" type="careless" from="from_south" to="to_north" begin="34" end="150" period="19" departSpeed="max"/>
</routes>
