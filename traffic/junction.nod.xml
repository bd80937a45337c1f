<!-- A main road from west to east, and a side road that must give way to it. -->
<nodes>
    <node id="centre" x="0" y="0" type="priority" radius="9"/>
    <node id="west" x="-150" y="-12"/>
    <node id="east" x="150" y="12"/>
    <node id="north" x="-20" y="120"/>
    <node id="south" x="20" y="-120"/>
</nodes>
