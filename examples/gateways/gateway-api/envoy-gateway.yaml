# Envoy Gateway asks cug's decision service (the site chart with mode=decisions) over gRPC.
# Change the Gateway, the host name and the two Services. The policy comes first: a route
# that exists without it is open.
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: SecurityPolicy
metadata:
  name: site
spec:
  targetRefs:
  - {group: gateway.networking.k8s.io, kind: HTTPRoute, name: site}
  extAuth:
    failOpen: false
    # A check may verify a password or refresh a token.
    timeout: 15s
    statusOnError: 503
    grpc:
      backendRefs:
      - {name: site-cug, port: 7482}
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  name: site
spec:
  parentRefs:
  - name: web
  hostnames: [www.example.org]
  rules:
  - backendRefs:
    - {name: app, port: 80}
---
# Login and logout go to cug unchecked, and never to the application.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  name: site-login
spec:
  parentRefs:
  - name: web
  hostnames: [www.example.org]
  rules:
  - matches:
    - path: {type: PathPrefix, value: /.cug}
    backendRefs:
    - {name: site-cug, port: 7482}
