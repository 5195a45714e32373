# Any Gateway API implementation: route the site to a Service whose port is cug's proxy.
# That is a Service with a named targetPort in front of injected pods, or the site chart's.
# Change the Gateway, the host name and the Service.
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
    - {name: site-cug, port: 80}
