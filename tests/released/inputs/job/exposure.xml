<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<exposureModel id="e" category="buildings" taxonomySource="invented">
  <description>Invented assets</description>
  <conversions><costTypes><costType name="structural" type="per_asset" unit="EUR"/></costTypes></conversions>
  <occupancyPeriods>night</occupancyPeriods>
  <tagNames>town</tagNames>
  <assets>assets.csv</assets>
</exposureModel>
</nrml>
