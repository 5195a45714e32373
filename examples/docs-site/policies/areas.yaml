apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata:
  name: internal
  namespace: docs-site
spec:
  path: /internal/
  groups: [staff]
---
# The nearest ClosedUserGroup decides alone, so staff is not enough here.
apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata:
  name: payroll
  namespace: docs-site
spec:
  path: /internal/payroll/
  groups: [finance]
