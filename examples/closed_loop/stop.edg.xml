<edges>
  <edge id="wo" from="w" to="o" speed="20" priority="2"/>
  <edge id="ow" from="o" to="w" speed="20" priority="2"/>
  <edge id="eo" from="e" to="o" speed="20" priority="2"/>
  <edge id="oe" from="o" to="e" speed="20" priority="2"/>
  <edge id="so" from="s" to="o" speed="14" priority="1"/>
  <edge id="os" from="o" to="s" speed="14" priority="1"/>
  <edge id="no" from="n" to="o" speed="14" priority="1"/>
  <edge id="on" from="o" to="n" speed="14" priority="1"/>
</edges>
