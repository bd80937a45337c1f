<nodes>
  <node id="o" x="0" y="0" type="priority_stop"/>
  <node id="w" x="-220" y="0"/>
  <node id="e" x="220" y="0"/>
  <node id="s" x="0" y="-160"/>
  <node id="n" x="0" y="160"/>
</nodes>
