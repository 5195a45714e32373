# A documentation site with an internal part. Try it:
#   cug serve -f examples/docs-site/policies --upstream examples/docs-site/public
apiVersion: cug-operator.io/v1alpha1
kind: ContentSite
metadata:
  name: default
  namespace: docs-site
spec:
  runMode: web
  cug:
    guardedPaths: [/internal/]
  identity:
  - htpasswd:
      secretRef: {name: users, key: htpasswd}
