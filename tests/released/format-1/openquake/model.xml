<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="made up">
<pointSource id="P" name="P" tectonicRegion="Active Shallow Crust">
<pointGeometry><gml:Point><gml:pos>10.2 45.2</gml:pos></gml:Point><upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>16</lowerSeismoDepth></pointGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
<truncGutenbergRichterMFD aValue="3.5" bValue="1.0" minMag="5.0" maxMag="6.6"/>
<nodalPlaneDist>
<nodalPlane probability="0.6" strike="20" dip="90" rake="0"/>
<nodalPlane probability="0.4" strike="115" dip="45" rake="90"/>
</nodalPlaneDist>
<hypoDepthDist>
<hypoDepth probability="0.3" depth="4"/><hypoDepth probability="0.7" depth="12"/>
</hypoDepthDist>
</pointSource>
<pointSource id="Q" name="Q" tectonicRegion="Active Shallow Crust">
<pointGeometry><gml:Point><gml:pos>10.3 45.1</gml:pos></gml:Point><upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>16</lowerSeismoDepth></pointGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
<truncGutenbergRichterMFD aValue="3.5" bValue="1.0" minMag="5.0" maxMag="6.6"/>
<nodalPlaneDist>
<nodalPlane probability="0.6" strike="20" dip="90" rake="0"/>
<nodalPlane probability="0.4" strike="115" dip="45" rake="90"/>
</nodalPlaneDist>
<hypoDepthDist>
<hypoDepth probability="0.3" depth="4"/><hypoDepth probability="0.7" depth="12"/>
</hypoDepthDist>
</pointSource>
<areaSource id="A" name="A" tectonicRegion="Active Shallow Crust">
<areaGeometry><gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>9.9 44.9 10.4 44.95 10.35 45.35 9.95 45.25</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon><upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>16</lowerSeismoDepth></areaGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
<truncGutenbergRichterMFD aValue="3.5" bValue="1.0" minMag="5.0" maxMag="6.6"/>
<nodalPlaneDist>
<nodalPlane probability="0.6" strike="20" dip="90" rake="0"/>
<nodalPlane probability="0.4" strike="115" dip="45" rake="90"/>
</nodalPlaneDist>
<hypoDepthDist>
<hypoDepth probability="0.3" depth="4"/><hypoDepth probability="0.7" depth="12"/>
</hypoDepthDist>
</areaSource>
<simpleFaultSource id="F" name="F" tectonicRegion="Active Shallow Crust">
<simpleFaultGeometry ><gml:LineString><gml:posList>10 44.9 10.05 45.15 10.25 45.4</gml:posList></gml:LineString><dip>50</dip><upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>16</lowerSeismoDepth></simpleFaultGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
<truncGutenbergRichterMFD aValue="3.2" bValue="0.9" minMag="6.0" maxMag="7.0"/>
<rake>90</rake>
</simpleFaultSource>
<complexFaultSource id="C" name="C" tectonicRegion="Active Shallow Crust">
<complexFaultGeometry><faultTopEdge><gml:LineString><gml:posList>10 44.9 3 10.05 45.2 4 10 45.5 3</gml:posList></gml:LineString></faultTopEdge><faultBottomEdge><gml:LineString><gml:posList>10.4 44.9 25 10.35 45.5 30</gml:posList></gml:LineString></faultBottomEdge></complexFaultGeometry>
<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
<truncGutenbergRichterMFD aValue="3.2" bValue="0.9" minMag="6.0" maxMag="7.0"/>
<rake>90</rake>
</complexFaultSource>
<characteristicFaultSource id="K" name="K" tectonicRegion="Active Shallow Crust">
<incrementalMFD minMag="7.0" binWidth="0.2"><occurRates>0.002</occurRates></incrementalMFD>
<rake>-90</rake>
<surface><simpleFaultGeometry ><gml:LineString><gml:posList>10 44.9 10.05 45.15 10.25 45.4</gml:posList></gml:LineString><dip>50</dip><upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>16</lowerSeismoDepth></simpleFaultGeometry></surface>
</characteristicFaultSource>
<characteristicFaultSource id="L" name="L" tectonicRegion="Active Shallow Crust">
<incrementalMFD minMag="6.5" binWidth="0.2"><occurRates>0.002</occurRates></incrementalMFD>
<rake>0</rake>
<surface><planarSurface strike="0" dip="90"><topLeft lon="10" lat="45" depth="1"/><topRight lon="10" lat="45.2" depth="1"/><bottomLeft lon="10" lat="45" depth="12"/><bottomRight lon="10" lat="45.2" depth="12"/></planarSurface></surface>
</characteristicFaultSource>
</sourceModel>
</nrml>
