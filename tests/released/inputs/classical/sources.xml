<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="invented">
<sourceGroup tectonicRegion="Active Shallow Crust">
  <pointSource id="p" name="point">
    <pointGeometry>
      <gml:Point><gml:pos>28.9 40.85</gml:pos></gml:Point>
      <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth>
    </pointGeometry>
    <magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="3.5" bValue="1" minMag="5" maxMag="7"/>
    <nodalPlaneDist><nodalPlane probability="1" strike="80" dip="90" rake="180"/></nodalPlaneDist>
    <hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist>
  </pointSource>
</sourceGroup>
</sourceModel>
</nrml>
