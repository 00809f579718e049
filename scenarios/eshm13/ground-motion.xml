<?xml version="1.0" encoding="UTF-8"?>
<!-- The ground-motion logic tree of ESHM13 (Woessner et al. 2015): 1280 paths. -->
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <logicTree logicTreeID="eshm13">
    <logicTreeBranchSet branchSetID="active_shallow_crust" uncertaintyType="gmpeModel" applyToTectonicRegionType="Active Shallow Crust">
      <logicTreeBranch branchID="AkkarBommer2010">
        <uncertaintyModel>AkkarBommer2010</uncertaintyModel>
        <uncertaintyWeight>0.35</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="CauzziFaccioli2008">
        <uncertaintyModel>CauzziFaccioli2008</uncertaintyModel>
        <uncertaintyWeight>0.35</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="ChiouYoungs2008">
        <uncertaintyModel>ChiouYoungs2008</uncertaintyModel>
        <uncertaintyWeight>0.2</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="ZhaoEtAl2006Asc">
        <uncertaintyModel>ZhaoEtAl2006Asc</uncertaintyModel>
        <uncertaintyWeight>0.1</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
    <logicTreeBranchSet branchSetID="stable_shallow_crust" uncertaintyType="gmpeModel" applyToTectonicRegionType="Stable Shallow Crust">
      <logicTreeBranch branchID="AkkarBommer2010">
        <uncertaintyModel>AkkarBommer2010</uncertaintyModel>
        <uncertaintyWeight>0.2</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="CauzziFaccioli2008">
        <uncertaintyModel>CauzziFaccioli2008</uncertaintyModel>
        <uncertaintyWeight>0.2</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="ChiouYoungs2008">
        <uncertaintyModel>ChiouYoungs2008</uncertaintyModel>
        <uncertaintyWeight>0.2</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="ToroEtAl2002SHARE">
        <uncertaintyModel>ToroEtAl2002SHARE</uncertaintyModel>
        <uncertaintyWeight>0.2</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="Campbell2003SHARE">
        <uncertaintyModel>Campbell2003SHARE</uncertaintyModel>
        <uncertaintyWeight>0.2</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
    <logicTreeBranchSet branchSetID="shield" uncertaintyType="gmpeModel" applyToTectonicRegionType="Shield">
      <logicTreeBranch branchID="ToroEtAl2002SHARE">
        <uncertaintyModel>ToroEtAl2002SHARE</uncertaintyModel>
        <uncertaintyWeight>0.5</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="Campbell2003SHARE">
        <uncertaintyModel>Campbell2003SHARE</uncertaintyModel>
        <uncertaintyWeight>0.5</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
    <logicTreeBranchSet branchSetID="subduction_interface" uncertaintyType="gmpeModel" applyToTectonicRegionType="Subduction Interface">
      <logicTreeBranch branchID="AtkinsonBoore2003SInter">
        <uncertaintyModel>AtkinsonBoore2003SInter</uncertaintyModel>
        <uncertaintyWeight>0.2</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="LinLee2008SInter">
        <uncertaintyModel>LinLee2008SInter</uncertaintyModel>
        <uncertaintyWeight>0.2</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="YoungsEtAl1997SInter">
        <uncertaintyModel>YoungsEtAl1997SInter</uncertaintyModel>
        <uncertaintyWeight>0.2</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="ZhaoEtAl2006SInter">
        <uncertaintyModel>ZhaoEtAl2006SInter</uncertaintyModel>
        <uncertaintyWeight>0.4</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
    <logicTreeBranchSet branchSetID="subduction_inslab" uncertaintyType="gmpeModel" applyToTectonicRegionType="Subduction Inslab">
      <logicTreeBranch branchID="AtkinsonBoore2003SSlab">
        <uncertaintyModel>AtkinsonBoore2003SSlab</uncertaintyModel>
        <uncertaintyWeight>0.2</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="LinLee2008SSlab">
        <uncertaintyModel>LinLee2008SSlab</uncertaintyModel>
        <uncertaintyWeight>0.2</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="YoungsEtAl1997SSlab">
        <uncertaintyModel>YoungsEtAl1997SSlab</uncertaintyModel>
        <uncertaintyWeight>0.2</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="ZhaoEtAl2006SSlab">
        <uncertaintyModel>ZhaoEtAl2006SSlab</uncertaintyModel>
        <uncertaintyWeight>0.4</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
    <logicTreeBranchSet branchSetID="subduction_deep" uncertaintyType="gmpeModel" applyToTectonicRegionType="Subduction Deep">
      <logicTreeBranch branchID="LinLee2008SSlab">
        <uncertaintyModel>LinLee2008SSlab</uncertaintyModel>
        <uncertaintyWeight>0.6</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="YoungsEtAl1997SSlab">
        <uncertaintyModel>YoungsEtAl1997SSlab</uncertaintyModel>
        <uncertaintyWeight>0.4</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
    <logicTreeBranchSet branchSetID="volcanic" uncertaintyType="gmpeModel" applyToTectonicRegionType="Volcanic">
      <logicTreeBranch branchID="FaccioliEtAl2010">
        <uncertaintyModel>FaccioliEtAl2010</uncertaintyModel>
        <uncertaintyWeight>1.0</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
  </logicTree>
</nrml>
