# Whoever may view a namespace may read its policies; only its admins may change them.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: cug-operator-view
  labels:
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
- apiGroups: [cug-operator.io]
  resources: [accesscontrollists, authrequirements, closedusergroups, contentfilters, contentsites, principalgroups, revocations]
  verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: cug-operator-admin
  labels:
    rbac.authorization.k8s.io/aggregate-to-admin: "true"
rules:
- apiGroups: [cug-operator.io]
  resources: [accesscontrollists, authrequirements, closedusergroups, contentfilters, contentsites, principalgroups, revocations]
  verbs: [get, list, watch, create, update, patch, delete, deletecollection]
