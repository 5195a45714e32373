# Sample accounts: each password is the user's name. `cug init --user NAME` makes real ones.
apiVersion: v1
kind: Secret
metadata:
  name: users
  namespace: docs-site
stringData:
  htpasswd: |
    alice:$2a$10$wuYax22vKMUYzNB2DBKME.6hQ273kSZ5XNqOprn7oNzTn4ZuOoIw6
    bob:$2a$10$HA4m.OAs/dJRfFCUvOc4cOwAhYymv9rBwOx5RD6nl0Bg8a99c4ddi
---
apiVersion: cug-operator.io/v1alpha1
kind: PrincipalGroup
metadata:
  name: staff
  namespace: docs-site
spec:
  users: [alice, bob]
---
apiVersion: cug-operator.io/v1alpha1
kind: PrincipalGroup
metadata:
  name: finance
  namespace: docs-site
spec:
  users: [bob]
