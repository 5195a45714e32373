# Policies for the sampled settings to act on. They use only what the first release had.
apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata: {name: members}
spec: {path: /content/en/members, groups: [members]}
---
apiVersion: cug-operator.io/v1alpha1
kind: AuthRequirement
metadata: {name: account}
spec: {path: /content/en/account}
---
apiVersion: cug-operator.io/v1alpha1
kind: AccessControlList
metadata: {name: editors}
spec:
  path: /content/en
  entries: [{effect: allow, group: editors, privileges: ["rep:write"]}]
---
apiVersion: cug-operator.io/v1alpha1
kind: PrincipalGroup
metadata: {name: members}
spec: {users: [alice]}
