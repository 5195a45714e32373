<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE properties SYSTEM "http://java.sun.com/dtd/properties.dtd">
<properties>
  <entry key="name">shop</entry>
  <entry key="acHandling">merge</entry>
  <entry key="installhook.actool.class">biz.netcentric.cq.tools.actool.installhook.AcToolInstallHook</entry>
  <entry key="actool.installhook.configFilesPattern">/apps/shop/acl.*</entry>
</properties>
