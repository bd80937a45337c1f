<connections>
    <connection from="from_north" to="to_south" fromLane="0" toLane="0" visibility="40"/>
    <connection from="from_north" to="to_west" fromLane="0" toLane="0" visibility="40"/>
    <connection from="from_north" to="to_east" fromLane="0" toLane="0" visibility="40"/>
    <connection from="from_south" to="to_north" fromLane="0" toLane="0" visibility="40"/>
    <connection from="from_south" to="to_east" fromLane="0" toLane="0" visibility="40"/>
    <connection from="from_south" to="to_west" fromLane="0" toLane="0" visibility="40"/>
</connections>
