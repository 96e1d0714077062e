<network xmlns="http://sndlib.zib.de/network" version="1.0">
  <networkStructure>
    <nodes coordinatesType="geographical">
      <node id="Porto"><coordinates><x>-8.6291</x><y>41.1579</y></coordinates></node>
      <node id="Lisboa"><coordinates><x>-9.1393</x><y>38.7223</y></coordinates></node>
    </nodes>
    <links><link id="L1"><source>Porto</source><target>Lisboa</target></link></links>
  </networkStructure>
  <demands>
    <demand id="D1"><source>Porto</source><target>Lisboa</target><demandValue>200</demandValue></demand>
  </demands>
</network>
