# The application lists every page for everyone. The sidecar leaves out what the visitor may not read.
apiVersion: cug-operator.io/v1alpha1
kind: ContentFilter
metadata:
  name: menu-and-search
spec:
  urls: ["/*"]
  html:
    items: [nav a, .results li]
