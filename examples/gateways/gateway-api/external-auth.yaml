# The gateway asks cug's decision service (the site chart with mode=decisions) before it forwards.
# ExternalAuth is in Gateway API's experimental channel, since 1.4.
# Change the Gateway, the host name and the two Services.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  name: site
spec:
  parentRefs:
  - name: web
  hostnames: [www.example.org]
  rules:
  # Login and logout go to cug, and never to the application.
  - matches:
    - path: {type: PathPrefix, value: /.cug}
    backendRefs:
    - {name: site-cug, port: 7482}
  - filters:
    - type: ExternalAuth
      externalAuth:
        # Over gRPC an empty list of headers means all of them. Over HTTP it would mean no Cookie.
        protocol: GRPC
        grpc: {}
        backendRef: {name: site-cug, port: 7482}
    # Gateway API does not promise that cug's answer can mark a protected reply as private,
    # so every reply is kept out of shared caches.
    - type: ResponseHeaderModifier
      responseHeaderModifier:
        set:
        - {name: Cache-Control, value: "private, no-store"}
        remove: [CDN-Cache-Control, Cloudflare-CDN-Cache-Control, Surrogate-Control, Edge-Control, X-Accel-Expires, Expires]
    backendRefs:
    - {name: app, port: 80}
