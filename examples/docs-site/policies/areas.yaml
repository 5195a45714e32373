apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata:
  name: internal
spec:
  path: /internal/
  groups: [staff]
---
# The nearest ClosedUserGroup decides alone, so staff is not enough here.
apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata:
  name: payroll
spec:
  path: /internal/payroll/
  groups: [finance]
