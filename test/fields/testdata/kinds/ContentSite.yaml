spec: {}
fields:
  authRequirements.supportedPaths: {value: [/apps]}

  authzen:
    exempt: {conversion: &sidecar The sidecar reads it from the spec.}

  assetCaching:
    exempt: {conversion: *sidecar}

  cors.origins:
    value: ["https://app.example.org"]
    exempt: {conversion: *sidecar}

  cug.guardedPaths: {value: [/content/guarded]}
  cug.ranking:
    exempt: {diff: It orders explanations and changes no verdict.}
  cug.supportedPaths:
    value: [/content, /apps]
    exempt: {diff: "It changes no decision: a CUG outside these paths is invalid."}

  customPrivileges:
    with: {customPrivileges: [{name: "app:approve"}]}
  customPrivileges[].aggregates:
    value: ["jcr:read", "jcr:write"]
    exempt: {export: "An AC Tool file cannot register a privilege, so the whole of it is reported as lost."}

  delegation:
    exempt: {conversion: The webhook reads it from the ContentSite.}

  denyStatus:
    exempt: {conversion: *sidecar}

  enforcement:
    exempt: {conversion: *sidecar}

  identity:
    exempt: {conversion: *sidecar}
  identity[].headers:
    with: {identity: [{headers: {trustedCIDRs: [10.0.0.0/8]}}]}
  identity[].headers.trustedCIDRs: {value: [10.1.0.0/16]}
  identity[].htpasswd:
    with: {identity: [{htpasswd: {secretRef: {name: users, key: htpasswd}}}]}
  identity[].jwt:
    with: {identity: [{jwt: {issuer: "https://id.example.org", audiences: [site]}}]}
  identity[].jwt.certificateAuthority:
    value: &certificate |
      -----BEGIN CERTIFICATE-----
      MIIBODCB66ADAgECAhQraScvzuULWthchmW7gEx+SL2BNDAFBgMrZXAwETEPMA0G
      A1UEAwwGc2FtcGxlMCAXDTI2MTIyNDE5MDAyNVoYDzIxMjYxMTMwMTkwMDI1WjAR
      MQ8wDQYDVQQDDAZzYW1wbGUwKjAFBgMrZXADIQCmRInt01Q8Gprg/Eu7YrtVC2Nl
      8D/sZIIuFTfR/xbDHKNTMFEwHQYDVR0OBBYEFOuYIr4XYHiVmgsiYuR2oToqXIAv
      MB8GA1UdIwQYMBaAFOuYIr4XYHiVmgsiYuR2oToqXIAvMA8GA1UdEwEB/wQFMAMB
      Af8wBQYDK2VwA0EAm/ICINRe5OmI5KimyKKAGPMI7vvETUQFQ5EazkrWZMayGZpV
      yU+ntOccsizJVEyKFOm8TyW4vtPWRW23CygJDw==
      -----END CERTIFICATE-----
  identity[].jwt.claimGroups:
    with: {identity: [{jwt: {issuer: "https://id.example.org", audiences: [site], claimGroups: [{claim: department}]}}]}
  identity[].jwt.issuer: {value: "https://other.example.org"}
  identity[].jwt.jwksURL: {value: "https://id.example.org/keys"}
  identity[].oidc:
    with: {identity: [{oidc: {issuer: "https://id.example.org", clientID: site}}]}
  identity[].oidc.authParameters:
    with: {identity: [{oidc: {issuer: "https://id.example.org", clientID: site, authParameters: [{name: hd, value: example.org}]}}]}
  identity[].oidc.certificateAuthority: {value: *certificate}
  identity[].oidc.clientSecretRef:
    with: {identity: [{oidc: {issuer: "https://id.example.org", clientID: site, clientSecretRef: {name: oidc, key: secret}}}]}
  identity[].oidc.claimGroups:
    with: {identity: [{oidc: {issuer: "https://id.example.org", clientID: site, claimGroups: [{claim: department}]}}]}
  identity[].oidc.discoveryURL: {value: "https://id.example.org/metadata"}
  identity[].oidc.issuer: {value: "https://other.example.org"}
  identity[].oidc.outageGrace: {value: 1h}
  identity[].oidc.redirectURL: {value: "https://www.example.org/.cug/callback"}
  identity[].oidc.refreshInterval: {value: 10m}

  liveCopies:
    with: {liveCopies: [{blueprint: /content/en, copies: [/content/de]}]}
  liveCopies[].blueprint: {value: /content/fr}
  liveCopies[].copies: {value: [/content/fr]}

  login.allowedReferrers:
    exempt: {conversion: *sidecar}
  login.defaultPage: {value: /content/login}
  login.expiredPasswordPage: {value: /content/expired}
  login.mappings:
    with: {login: {mappings: [{path: /content/en, page: /content/login}]}}
  login.mappings[].page: {value: /content/signin}
  login.mappings[].path: {value: /content/de}
  login.referrerFilter:
    exempt: {conversion: *sidecar}
  login.realm:
    exempt: {conversion: *sidecar}

  networkPolicy:
    exempt: {conversion: The operator reads it from the ContentSite.}

  pages:
    exempt: {conversion: *sidecar}
  pages.deniedPage: {value: /content/denied}
  pages.helpURL: {value: /help}
  pages.logoURL: {value: /logo.svg}

  principals.impersonators:
    with: {principals: {impersonators: [{user: alice, by: {users: [bob]}}]}}
    exempt: {conversion: *sidecar}

  session:
    exempt: {conversion: *sidecar}
  session.cookieDomain: {value: example.org}
  session.idleTimeout: {value: 30m}
  session.maxAge: {value: 8h}
  session.store.redis:
    with: {session: {store: {redis: {address: "valkey:6379"}}}}
  session.store.redis.address: {value: "redis:6379"}
  session.store.redis.certificateAuthority:
    with: {session: {store: {redis: {address: "valkey:6379", tls: true}}}}
    value: *certificate
  session.store.redis.moreAddresses:
    with: {session: {store: {redis: {address: "valkey:6379", cluster: true}}}}
    value: ["other:6379"]
  session.store.redis.passwordRef:
    with: {session: {store: {redis: {address: "valkey:6379", passwordRef: {name: store, key: password}}}}}
  session.store.redis.sentinelPasswordRef:
    with: {session: {store: {redis: {address: "valkey:6379", sentinelMaster: main, sentinelPasswordRef: {name: store, key: password}}}}}

  trustedProxies:
    value: [10.0.8.0/24]
    exempt: {conversion: *sidecar}

  urls.basePath:
    value: /docs
    exempt: {conversion: *sidecar}
  urls.basePathStripped:
    with: {urls: {basePath: /docs}}
    exempt: {conversion: *sidecar}
  urls.mappings:
    with: {urls: {mappings: [{url: /en, path: /content/en}]}}
  urls.mappings[].path: {value: /content/de}
  urls.mappings[].url: {value: /english}
  urls.mappings[].host: {value: docs.example.org}
  urls.public: {value: [/content/en/members/teaser.html]}
