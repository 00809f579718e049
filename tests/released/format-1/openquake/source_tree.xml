<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.4" xmlns:gml="http://www.opengis.net/gml">
<logicTree logicTreeID="tree">
<logicTreeBranchSet branchSetID="models" uncertaintyType="sourceModel">
<logicTreeBranch branchID="model"><uncertaintyModel>model.xml</uncertaintyModel><uncertaintyWeight>1</uncertaintyWeight></logicTreeBranch>
</logicTreeBranchSet>
<logicTreeBranchSet branchSetID="b" uncertaintyType="bGRRelative" applyToSources="A">
<logicTreeBranch branchID="low"><uncertaintyModel>-0.1</uncertaintyModel><uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>
<logicTreeBranch branchID="high"><uncertaintyModel>0.1</uncertaintyModel><uncertaintyWeight>0.5</uncertaintyWeight></logicTreeBranch>
</logicTreeBranchSet>
</logicTree>
</nrml>
