apiVersion: cug-operator.io/v1alpha1
kind: ContentSite
metadata:
  name: countries
spec:
  runMode: author
  # Nothing opens while the lists are not applied yet, or are deleted by mistake.
  defaultAccess: none
  customPrivileges:
  - name: "shop:approve"
---
# The one deny: it resets what authors hold, so that everything below only allows.
apiVersion: cug-operator.io/v1alpha1
kind: AccessControlList
metadata:
  name: shop
spec:
  site: countries
  path: /content/shop
  entries:
  - {effect: deny, group: everyone, privileges: ["jcr:all"]}
  - effect: allow
    group: fragment-navigate
    privileges: ["jcr:read"]
    restrictions: {current: ["*"]}
