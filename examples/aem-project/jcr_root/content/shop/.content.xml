<?xml version="1.0" encoding="UTF-8"?>
<jcr:root xmlns:jcr="http://www.jcp.org/jcr/1.0" xmlns:cq="http://www.day.com/jcr/cq/1.0" jcr:primaryType="cq:Page">
  <master jcr:primaryType="cq:Page">
    <jcr:content jcr:primaryType="cq:PageContent" jcr:title="Language master" cq:template="/conf/shop/settings/wcm/templates/page"/>
  </master>
  <de jcr:primaryType="cq:Page">
    <jcr:content jcr:primaryType="cq:PageContent" jcr:title="Germany" cq:template="/conf/shop/settings/wcm/templates/page">
      <cq:LiveSyncConfig jcr:primaryType="cq:LiveCopy" cq:master="/content/shop/master"/>
    </jcr:content>
  </de>
  <fr jcr:primaryType="cq:Page">
    <jcr:content jcr:primaryType="cq:PageContent" jcr:title="France" cq:template="/conf/shop/settings/wcm/templates/page">
      <cq:LiveSyncConfig jcr:primaryType="cq:LiveCopy" cq:master="/content/shop/master"/>
    </jcr:content>
  </fr>
</jcr:root>
