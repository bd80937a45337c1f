<edges>
    <edge id="from_west" from="west" to="centre" priority="2" speed="13.9" width="3.5"/>
    <edge id="to_west" from="centre" to="west" priority="2" speed="13.9" width="3.5"/>
    <edge id="from_east" from="east" to="centre" priority="2" speed="13.9" width="3.5"/>
    <edge id="to_east" from="centre" to="east" priority="2" speed="13.9" width="3.5"/>
    <edge id="from_north" from="north" to="centre" priority="1" speed="11.1" width="3.5"/>
    <edge id="to_north" from="centre" to="north" priority="1" speed="11.1" width="3.5"/>
    <edge id="from_south" from="south" to="centre" priority="1" speed="11.1" width="3.5"/>
    <edge id="to_south" from="centre" to="south" priority="1" speed="11.1" width="3.5"/>
</edges>
