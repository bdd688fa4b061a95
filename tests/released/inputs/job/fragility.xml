<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<fragilityModel id="f" assetCategory="buildings" lossCategory="structural">
  <description>Invented curves</description>
  <limitStates>moderate complete</limitStates>
  <fragilityFunction id="A" format="discrete">
    <imls imt="PGA">0.05 0.2 0.5 1.5</imls>
    <poes ls="moderate">0 0.3 0.8 1</poes>
    <poes ls="complete">0 0.05 0.3 0.9</poes>
  </fragilityFunction>
  <fragilityFunction id="B" format="continuous" shape="logncdf">
    <imls imt="SA(0.3)" minIML="0.01" maxIML="4"/>
    <params ls="moderate" mean="0.6" stddev="0.3"/>
    <params ls="complete" mean="1.4" stddev="0.7"/>
  </fragilityFunction>
</fragilityModel>
</nrml>
