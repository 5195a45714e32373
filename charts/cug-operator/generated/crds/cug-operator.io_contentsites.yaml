---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: contentsites.cug-operator.io
spec:
  group: cug-operator.io
  names:
    categories:
    - cug
    kind: ContentSite
    listKind: ContentSiteList
    plural: contentsites
    shortNames:
    - site
    singular: contentsite
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.runMode
      name: Mode
      priority: 1
      type: string
    - jsonPath: .status.revision
      name: Revision
      type: string
    - jsonPath: .status.policies.total
      name: Policies
      type: integer
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .status.conditions[?(@.type=="Enforced")].status
      name: Enforced
      type: string
    - jsonPath: .status.sidecars
      name: Sidecars
      type: string
    - jsonPath: .status.conditions[?(@.type=="Protected")].status
      name: Protected
      type: string
    - jsonPath: .status.enforcement
      name: Enforcement
      type: string
    - jsonPath: .status.conditions[?(@.type=="IdentityReady")].status
      name: Logins
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: |-
          ContentSite is one content tree and its settings: what OSGi configuration is
          in AEM. Policies name it in spec.site, and pods in the label cug-operator.io/site.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            description: Spec is the site's settings.
            nullable: true
            properties:
              assetCaching:
                description: |-
                  AssetCaching is about protected replies other than HTML. With noStore a browser
                  fetches them for every page. With revalidate it keeps them, and asks before each
                  use, which is judged again. No shared cache gets them. Default: noStore; on web, revalidate.
                enum:
                - noStore
                - revalidate
                type: string
              authRequirements:
                description: AuthRequirements configures authentication requirements.
                nullable: true
                properties:
                  supportedPaths:
                    description: |-
                      SupportedPaths are the subtrees where an AuthRequirement counts; [] turns the
                      feature off. Default: ["/content"] on publish, ["/"] on web, none on author.
                    items:
                      maxLength: 4096
                      type: string
                    maxItems: 256
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
              authzen:
                description: AuthZEN says who may use the decision API.
                nullable: true
                properties:
                  callers:
                    description: |-
                      Callers may ask what any subject may do. They prove who they are with a
                      bearer token or Basic credentials that one of the site's identity sources
                      accepts. An anonymous caller is always refused. Default: nobody.
                    nullable: true
                    properties:
                      groups:
                        description: Groups are group names. Every subject is in the
                          group "everyone".
                        items:
                          maxLength: 1024
                          type: string
                        maxItems: 1000
                        type: array
                        x-kubernetes-list-type: atomic
                      users:
                        description: Users are user names. A request without credentials
                          is the user "anonymous".
                        items:
                          maxLength: 1024
                          type: string
                        maxItems: 1000
                        type: array
                        x-kubernetes-list-type: atomic
                    type: object
                type: object
              cors:
                description: CORS names the sites whose scripts may call this one.
                nullable: true
                properties:
                  origins:
                    description: |-
                      Origins are written as browsers send them, such as "https://app.example.org".
                      Their preflights reach the application without a login, they can read cug's
                      refusals, and they pass the referrer filter. The application still sets the
                      CORS headers of its own replies.
                    items:
                      maxLength: 512
                      type: string
                    maxItems: 256
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
              cug:
                description: CUG configures closed user groups.
                nullable: true
                properties:
                  enabled:
                    description: |-
                      Enabled set to false stores and lists CUGs without evaluating them.
                      Default: true, but false on author.
                    type: boolean
                  exclude:
                    description: |-
                      Exclude names who passes every CUG. Access control lists still apply to them.
                      Default: the group "administrators" on publish, otherwise nobody. Each of the
                      two lists takes its own default, so write groups: [] to exclude no group.
                    nullable: true
                    properties:
                      groups:
                        description: Groups are group names. Every subject is in the
                          group "everyone".
                        items:
                          maxLength: 1024
                          type: string
                        maxItems: 1000
                        type: array
                        x-kubernetes-list-type: atomic
                      users:
                        description: Users are user names. A request without credentials
                          is the user "anonymous".
                        items:
                          maxLength: 1024
                          type: string
                        maxItems: 1000
                        type: array
                        x-kubernetes-list-type: atomic
                    type: object
                  guardedPaths:
                    description: |-
                      GuardedPaths are closed, as by an empty CUG, while no CUG stands there: a
                      policy that is not yet applied, or was pruned by mistake, opens nothing.
                    items:
                      maxLength: 4096
                      type: string
                    maxItems: 10000
                    type: array
                    x-kubernetes-list-type: atomic
                  ranking:
                    description: |-
                      Ranking orders evaluation and explanations, highest first; the ACL model
                      ranks 100. It never changes a verdict. Default: 200.
                    format: int32
                    type: integer
                  requireLogin:
                    description: |-
                      RequireLogin sends an anonymous visitor whom a CUG refuses to log in, so that
                      an area needs no AuthRequirement. Default: true on web, otherwise false.
                    type: boolean
                  supportedPaths:
                    description: |-
                      SupportedPaths are the subtrees where a ClosedUserGroup may stand; [] removes
                      the model. Default: ["/content"]; on web, ["/"].
                    items:
                      maxLength: 4096
                      type: string
                    maxItems: 256
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
              customPrivileges:
                description: CustomPrivileges are privileges of your own, for access
                  control entries.
                items:
                  description: CustomPrivilege registers a privilege.
                  properties:
                    aggregates:
                      description: Aggregates, if any, are two or more privileges
                        that this one stands for.
                      items:
                        maxLength: 256
                        type: string
                      maxItems: 256
                      type: array
                      x-kubernetes-list-type: atomic
                    name:
                      description: Name is a JCR name outside the reserved prefixes,
                        such as "app:approve".
                      maxLength: 256
                      type: string
                  required:
                  - name
                  type: object
                maxItems: 100
                type: array
                x-kubernetes-list-type: atomic
              defaultAccess:
                description: |-
                  DefaultAccess is what everyone holds unless an entry says otherwise: none,
                  read (jcr:read), or readWrite (rep:write too), which suits an application
                  that authorises its own writes. Default: read; on web, readWrite.
                enum:
                - none
                - read
                - readWrite
                type: string
              delegation:
                description: Delegation lets the site's own lists decide who may edit
                  its policies.
                nullable: true
                properties:
                  enabled:
                    description: |-
                      Enabled makes the webhook ask the site's access control lists whether the
                      Kubernetes user may edit policy at a path. Whoever may update the
                      ContentSite is exempt.
                    type: boolean
                type: object
              denyStatus:
                description: |-
                  DenyStatus is the HTTP status for content that the visitor may not read.
                  Default: 404, which does not reveal that the content exists; on web, 403.
                enum:
                - 403
                - 404
                format: int32
                type: integer
              enforcement:
                description: |-
                  Enforcement set to Audit lets every request through, and logs and counts
                  those that would be refused. Default: Enforce.
                enum:
                - Enforce
                - Audit
                type: string
              identity:
                description: |-
                  Identity lists the sources of credentials. They are tried in order; the
                  first that finds credentials decides, and bad ones never fall through.
                items:
                  description: IdentitySource is one source of credentials. Set exactly
                    one field.
                  properties:
                    headers:
                      description: Headers believes a proxy in front that has already
                        signed the visitor in.
                      properties:
                        groups:
                          description: |-
                            Groups is the header with the user's groups, separated by commas.
                            Default: X-Forwarded-Groups.
                          maxLength: 256
                          type: string
                        trustedCIDRs:
                          description: TrustedCIDRs are the only networks whose headers
                            are believed.
                          items:
                            maxLength: 64
                            type: string
                          maxItems: 256
                          type: array
                          x-kubernetes-list-type: atomic
                        user:
                          description: 'User is the header with the user''s name.
                            Default: X-Forwarded-User.'
                          maxLength: 256
                          type: string
                      required:
                      - trustedCIDRs
                      type: object
                    htpasswd:
                      description: Htpasswd checks Basic credentials and the login
                        form against a password file.
                      properties:
                        secretRef:
                          description: SecretRef holds the file.
                          properties:
                            key:
                              description: Key is the key within the Secret.
                              maxLength: 253
                              type: string
                            name:
                              description: Name is the Secret's name.
                              maxLength: 253
                              type: string
                          required:
                          - key
                          - name
                          type: object
                      required:
                      - secretRef
                      type: object
                    jwt:
                      description: JWT accepts bearer tokens.
                      properties:
                        audiences:
                          description: Audiences must include one value of the token's
                            aud claim or, if it has none, its client_id.
                          items:
                            maxLength: 1024
                            type: string
                          maxItems: 32
                          type: array
                          x-kubernetes-list-type: atomic
                        certificateAuthority:
                          description: |-
                            CertificateAuthority holds PEM certificates that replace the system's roots for
                            connections to the provider.
                          maxLength: 65536
                          type: string
                        claimGroups:
                          description: ClaimGroups make groups of the values of further
                            claims.
                          items:
                            description: ClaimGroup makes a group of each value of
                              a claim.
                            properties:
                              claim:
                                description: Claim holds a string, a number, a boolean
                                  or a list of strings. Dots reach into nested claims.
                                maxLength: 256
                                type: string
                              field:
                                description: Field says that the claim is a list of
                                  objects, and names the field that holds the value.
                                maxLength: 256
                                type: string
                              prefix:
                                description: Prefix is put before each value, as in
                                  "dept:".
                                maxLength: 64
                                type: string
                              spaceSeparated:
                                description: SpaceSeparated splits a string at its
                                  spaces, as the scope claim needs.
                                type: boolean
                            required:
                            - claim
                            type: object
                          maxItems: 16
                          type: array
                          x-kubernetes-list-type: atomic
                        emailDomainGroup:
                          description: |-
                            EmailDomainGroup puts a user with a verified address at example.org into the group
                            "@example.org". The provider's own groups that start with "@" are then dropped.
                          type: boolean
                        forwardToken:
                          description: ForwardToken passes a verified token on to
                            the upstream. By default it is removed.
                          type: boolean
                        groupPrefix:
                          description: |-
                            GroupPrefix is put before every group of this source, those of emailDomainGroup and
                            claimGroups included.
                          maxLength: 64
                          type: string
                        groupsClaim:
                          description: |-
                            GroupsClaim is the claim with the user's groups: one string or a list. Dots reach into
                            nested claims, as in realm_access.roles. Default: groups.
                          maxLength: 256
                          type: string
                        groupsField:
                          description: |-
                            GroupsField says that the groups claim is a list of objects, and names the field that holds
                            a group's name.
                          maxLength: 256
                          type: string
                        groupsSpaceSeparated:
                          description: GroupsSpaceSeparated splits a groups claim
                            that is one string at its spaces.
                          type: boolean
                        issuer:
                          description: Issuer must equal the token's iss claim.
                          maxLength: 2048
                          type: string
                        jwksURL:
                          description: 'JWKSURL serves the issuer''s keys. Default:
                            found by OpenID discovery.'
                          maxLength: 2048
                          type: string
                        lowercaseUser:
                          description: LowercaseUser writes the user's name in lower
                            case.
                          type: boolean
                        passwordExpiredClaim:
                          description: |-
                            PasswordExpiredClaim names a claim that is true when the user's password has expired.
                            Such a token is refused.
                          maxLength: 256
                          type: string
                        userClaim:
                          description: 'UserClaim is the claim with the user''s name.
                            Dots reach into nested claims. Default: sub.'
                          maxLength: 256
                          type: string
                        userPrefix:
                          description: UserPrefix is put before the user's name, to
                            keep the users of two providers apart.
                          maxLength: 64
                          type: string
                      required:
                      - audiences
                      - issuer
                      type: object
                    oidc:
                      description: OIDC signs browsers in at an OpenID Connect provider.
                      properties:
                        authParameters:
                          description: AuthParameters are added to the authorization
                            request, such as Google's access_type.
                          items:
                            description: AuthParameter is one query parameter of an
                              authorization request.
                            properties:
                              name:
                                description: Name is the parameter's name.
                                maxLength: 64
                                type: string
                              value:
                                description: Value is the parameter's value.
                                maxLength: 1024
                                type: string
                            required:
                            - name
                            - value
                            type: object
                          maxItems: 16
                          type: array
                          x-kubernetes-list-type: atomic
                        certificateAuthority:
                          description: |-
                            CertificateAuthority holds PEM certificates that replace the system's roots for
                            connections to the provider.
                          maxLength: 65536
                          type: string
                        claimGroups:
                          description: ClaimGroups make groups of the values of further
                            claims.
                          items:
                            description: ClaimGroup makes a group of each value of
                              a claim.
                            properties:
                              claim:
                                description: Claim holds a string, a number, a boolean
                                  or a list of strings. Dots reach into nested claims.
                                maxLength: 256
                                type: string
                              field:
                                description: Field says that the claim is a list of
                                  objects, and names the field that holds the value.
                                maxLength: 256
                                type: string
                              prefix:
                                description: Prefix is put before each value, as in
                                  "dept:".
                                maxLength: 64
                                type: string
                              spaceSeparated:
                                description: SpaceSeparated splits a string at its
                                  spaces, as the scope claim needs.
                                type: boolean
                            required:
                            - claim
                            type: object
                          maxItems: 16
                          type: array
                          x-kubernetes-list-type: atomic
                        clientID:
                          description: ClientID is the client's name at the provider.
                          maxLength: 1024
                          type: string
                        clientSecretRef:
                          description: ClientSecretRef holds the client's secret.
                            A public client has none.
                          properties:
                            key:
                              description: Key is the key within the Secret.
                              maxLength: 253
                              type: string
                            name:
                              description: Name is the Secret's name.
                              maxLength: 253
                              type: string
                          required:
                          - key
                          - name
                          type: object
                        discoveryURL:
                          description: |-
                            DiscoveryURL serves the provider's metadata, where that is not below the issuer, as at Azure
                            AD B2C. Default: /.well-known/openid-configuration below the issuer.
                          maxLength: 2048
                          type: string
                        emailDomainGroup:
                          description: |-
                            EmailDomainGroup puts a user with a verified address at example.org into the group
                            "@example.org". The provider's own groups that start with "@" are then dropped.
                          type: boolean
                        groupPrefix:
                          description: |-
                            GroupPrefix is put before every group of this source, those of emailDomainGroup and
                            claimGroups included.
                          maxLength: 64
                          type: string
                        groupsClaim:
                          description: |-
                            GroupsClaim is the claim with the user's groups: one string or a list. Dots reach into
                            nested claims, as in realm_access.roles. Default: groups.
                          maxLength: 256
                          type: string
                        groupsField:
                          description: |-
                            GroupsField says that the groups claim is a list of objects, and names the field that holds
                            a group's name.
                          maxLength: 256
                          type: string
                        groupsSpaceSeparated:
                          description: GroupsSpaceSeparated splits a groups claim
                            that is one string at its spaces.
                          type: boolean
                        issuer:
                          description: Issuer is the provider's URL, exactly as its
                            tokens state it in iss.
                          maxLength: 2048
                          type: string
                        localLogout:
                          description: LocalLogout leaves the user signed in at the
                            provider on logout.
                          type: boolean
                        lowercaseUser:
                          description: LowercaseUser writes the user's name in lower
                            case.
                          type: boolean
                        name:
                          description: |-
                            Name labels the provider on the built-in login page and selects it in
                            /.cug/login?provider=NAME. Default: the issuer's host.
                          maxLength: 64
                          type: string
                        outageGrace:
                          description: |-
                            OutageGrace is how long a session that is due for a refresh keeps its groups while the
                            provider gives no usable answer. After that, protected pages get 503. From 0s to 24h.
                            Default: 1h.
                          maxLength: 32
                          type: string
                        passwordExpiredClaim:
                          description: |-
                            PasswordExpiredClaim names a claim that is true when the user's password has expired.
                            Such a user is not signed in, and is sent to login.expiredPasswordPage.
                          maxLength: 256
                          type: string
                        redirectURL:
                          description: |-
                            RedirectURL is the callback as the browser sees it, for a proxy in front that rewrites
                            Host. Ending it in /.cug/callback/NAME gives the provider a callback of its own.
                            Default: /.cug/callback on the request's scheme and host.
                          maxLength: 2048
                          type: string
                        refreshInterval:
                          description: |-
                            RefreshInterval is how long a session goes before the provider is asked again for the
                            user's groups. Default: 5m.
                          maxLength: 32
                          type: string
                        revokeAtLogout:
                          description: |-
                            RevokeAtLogout revokes the refresh token also where the logout does not visit the provider.
                            At Keycloak that ends the user's session there, and at Google their sessions on all devices.
                          type: boolean
                        scopes:
                          description: |-
                            Scopes are asked for besides openid. Default: those of profile, email, groups and
                            offline_access that the provider lists.
                          items:
                            maxLength: 256
                            type: string
                          maxItems: 32
                          type: array
                          x-kubernetes-list-type: atomic
                        skipUserInfo:
                          description: |-
                            SkipUserInfo takes every claim from the ID token, for a provider whose user info endpoint
                            always refuses. Without it, a login fails if it needs the user info and cannot get it.
                          type: boolean
                        trustedAudiences:
                          description: |-
                            TrustedAudiences may stand beside the client in an ID token's aud claim. A token with any
                            other audience is refused.
                          items:
                            maxLength: 1024
                            type: string
                          maxItems: 32
                          type: array
                          x-kubernetes-list-type: atomic
                        userClaim:
                          description: 'UserClaim is the claim with the user''s name.
                            Dots reach into nested claims. Default: sub.'
                          maxLength: 256
                          type: string
                        userPrefix:
                          description: UserPrefix is put before the user's name, to
                            keep the users of two providers apart.
                          maxLength: 64
                          type: string
                      required:
                      - clientID
                      - issuer
                      type: object
                  type: object
                  x-kubernetes-validations:
                  - message: set exactly one of oidc, jwt, htpasswd and headers; start
                      a new list item for each source
                    rule: '[has(self.oidc), has(self.jwt), has(self.htpasswd), has(self.headers)].exists_one(set,
                      set)'
                maxItems: 16
                type: array
                x-kubernetes-list-type: atomic
              liveCopies:
                description: LiveCopies take their blueprint's CUGs and authentication
                  requirements.
                items:
                  description: |-
                    LiveCopy repeats a blueprint's CUGs and requirements at the matching paths of
                    its copies. A copy's own policy at a path replaces the blueprint's there.
                  properties:
                    blueprint:
                      description: Blueprint is the root of the tree whose policies
                        are taken.
                      maxLength: 4096
                      type: string
                    copies:
                      description: Copies are the roots of the trees that take them.
                      items:
                        maxLength: 4096
                        type: string
                      maxItems: 1000
                      type: array
                      x-kubernetes-list-type: atomic
                  required:
                  - blueprint
                  - copies
                  type: object
                maxItems: 256
                type: array
                x-kubernetes-list-type: atomic
              login:
                description: Login configures login pages and forms.
                nullable: true
                properties:
                  allowedReferrers:
                    description: |-
                      AllowedReferrers are hosts, besides the request's own, whose pages may make a
                      browser post the login form or write to the site.
                    items:
                      maxLength: 1024
                      type: string
                    maxItems: 256
                    type: array
                    x-kubernetes-list-type: atomic
                  defaultPage:
                    description: |-
                      DefaultPage is used when neither a requirement nor a mapping names a page.
                      Default: "/.cug/login", the built-in page.
                    maxLength: 4096
                    type: string
                  expiredPasswordPage:
                    description: |-
                      ExpiredPasswordPage is where a visitor with an expired password is sent.
                      Default: the login page.
                    maxLength: 4096
                    type: string
                  mappings:
                    description: |-
                      Mappings give subtrees their login page; the longest path wins. A
                      requirement's loginPath comes before them.
                    items:
                      description: LoginMapping gives a subtree a login page.
                      properties:
                        page:
                          description: Page is the content path of its login page.
                          maxLength: 4096
                          type: string
                        path:
                          description: Path is the root of the subtree.
                          maxLength: 4096
                          type: string
                      required:
                      - page
                      - path
                      type: object
                    maxItems: 1000
                    type: array
                    x-kubernetes-list-type: atomic
                  realm:
                    description: Realm names the site in challenges and on the built-in
                      pages.
                    maxLength: 256
                    type: string
                  referrerFilter:
                    description: |-
                      ReferrerFilter says which writes of a browser must come from the site's own
                      pages or from allowedReferrers: all, or withCredentials for only those that carry
                      the session cookie or Basic credentials. Default: all; on web, withCredentials.
                    enum:
                    - all
                    - withCredentials
                    type: string
                type: object
              networkPolicy:
                description: NetworkPolicy closes the application's own port to other
                  pods.
                nullable: true
                properties:
                  enabled:
                    description: |-
                      Enabled makes the operator keep a NetworkPolicy that admits traffic to the
                      site's pods on their sidecars' ports alone. It admits any source there, and
                      NetworkPolicies add up: if yours limit the sources, leave this off. Default: false.
                    type: boolean
                type: object
              pages:
                description: Pages brands the built-in login and refusal pages.
                nullable: true
                properties:
                  deniedPage:
                    description: |-
                      DeniedPage is the content path of the site's own refusal page. It is sent, with
                      the refusal's status, to those who may read it; others get the built-in page.
                    maxLength: 4096
                    type: string
                  helpURL:
                    description: |-
                      HelpURL is where visitors can ask for access: a URL path, or an https, http,
                      mailto or tel URL.
                    maxLength: 2048
                    type: string
                  logoURL:
                    description: |-
                      LogoURL is an image that anonymous visitors may read: a URL path as the
                      browser asks for it, or an absolute URL.
                    maxLength: 2048
                    type: string
                  title:
                    description: 'Title is the site''s name. Default: login.realm,
                      or else the host.'
                    maxLength: 256
                    type: string
                type: object
              principals:
                description: Principals names privileged users. Nobody is privileged
                  by name alone.
                nullable: true
                properties:
                  adminUsers:
                    description: 'AdminUsers pass every CUG and every access control
                      list. Default: none.'
                    items:
                      maxLength: 1024
                      type: string
                    maxItems: 1000
                    type: array
                    x-kubernetes-list-type: atomic
                  impersonators:
                    description: Impersonators say who may act as whom.
                    items:
                      description: Impersonator lets some subjects act as one user.
                      properties:
                        by:
                          description: By names who may do so.
                          properties:
                            groups:
                              description: Groups are group names. Every subject is
                                in the group "everyone".
                              items:
                                maxLength: 1024
                                type: string
                              maxItems: 1000
                              type: array
                              x-kubernetes-list-type: atomic
                            users:
                              description: Users are user names. A request without
                                credentials is the user "anonymous".
                              items:
                                maxLength: 1024
                                type: string
                              maxItems: 1000
                              type: array
                              x-kubernetes-list-type: atomic
                          type: object
                        user:
                          description: User is the user who may be impersonated.
                          maxLength: 1024
                          type: string
                      required:
                      - by
                      - user
                      type: object
                    maxItems: 1000
                    type: array
                    x-kubernetes-list-type: atomic
                  serviceUsers:
                    description: 'ServiceUsers pass every CUG, and are subject to
                      access control lists. Default: none.'
                    items:
                      maxLength: 1024
                      type: string
                    maxItems: 1000
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
              runMode:
                description: |-
                  RunMode chooses the defaults. web suits any site or application that is not
                  AEM. publish and author are AEM's tiers: on author, CUGs and authentication
                  requirements are stored but have no effect. Default: publish.
                enum:
                - publish
                - author
                - web
                type: string
              session:
                description: Session bounds the logins that are kept in a cookie.
                nullable: true
                properties:
                  assumeHTTPS:
                    description: |-
                      AssumeHTTPS treats every request as HTTPS, for a TLS-terminating proxy that sends no
                      X-Forwarded-Proto. Cookies are then always Secure, and redirect URLs always https.
                    type: boolean
                  cookieDomain:
                    description: |-
                      CookieDomain, such as "example.org", makes one login hold for that domain and all
                      its subdomains. Every server there then receives the cookie. Default: the host alone.
                    maxLength: 254
                    type: string
                  idleTimeout:
                    description: 'IdleTimeout ends a session that made no request
                      for this long. Default: 2h.'
                    maxLength: 32
                    type: string
                  maxAge:
                    description: 'MaxAge ends a session this long after the login,
                      however active. Default: 12h.'
                    maxLength: 32
                    type: string
                  passAuthorization:
                    description: |-
                      PassAuthorization leaves the Authorization header to the application whenever the request
                      has a valid session: it is not checked, and is passed on. Without this setting that holds
                      only for bearer tokens of an issuer that no jwt source names.
                    type: boolean
                  sameSite:
                    description: |-
                      SameSite set to None lets the site work in a frame on another site, where it gets a login
                      of its own: the cookies are then Secure and Partitioned. Default: Lax.
                    enum:
                    - Lax
                    - None
                    type: string
                  store:
                    description: |-
                      Store lets the replicas share logouts, refreshes and failed logins. Without one, each
                      replica knows only its own. Adding or removing it ends every session.
                    nullable: true
                    properties:
                      redis:
                        description: Redis is a Redis or Valkey server.
                        properties:
                          address:
                            description: Address is the host and port of the server,
                              of a sentinel, or of a node of the cluster.
                            maxLength: 261
                            type: string
                          certificateAuthority:
                            description: CertificateAuthority holds PEM certificates
                              that replace the system's roots. It needs tls.
                            maxLength: 65536
                            type: string
                          cluster:
                            description: Cluster says that the addresses are nodes
                              of a Redis Cluster.
                            type: boolean
                          moreAddresses:
                            description: MoreAddresses are further sentinels, or further
                              nodes of the cluster.
                            items:
                              maxLength: 261
                              type: string
                            maxItems: 16
                            type: array
                            x-kubernetes-list-type: atomic
                          passwordRef:
                            description: PasswordRef holds the password.
                            properties:
                              key:
                                description: Key is the key within the Secret.
                                maxLength: 253
                                type: string
                              name:
                                description: Name is the Secret's name.
                                maxLength: 253
                                type: string
                            required:
                            - key
                            - name
                            type: object
                          sentinelMaster:
                            description: SentinelMaster says that the addresses are
                              sentinels, and names the master to ask them for.
                            maxLength: 256
                            type: string
                          sentinelPasswordRef:
                            description: SentinelPasswordRef holds the sentinels'
                              own password, if they have one.
                            properties:
                              key:
                                description: Key is the key within the Secret.
                                maxLength: 253
                                type: string
                              name:
                                description: Name is the Secret's name.
                                maxLength: 253
                                type: string
                            required:
                            - key
                            - name
                            type: object
                          tls:
                            description: TLS encrypts the connections, and verifies
                              the server's certificate.
                            type: boolean
                          username:
                            description: 'Username is the ACL user. Default: the server''s
                              default user.'
                            maxLength: 256
                            type: string
                        required:
                        - address
                        type: object
                    type: object
                type: object
              trustedProxies:
                description: |-
                  TrustedProxies are the networks of the proxies in front, such as an ingress. Behind them the
                  visitor's address is read from X-Forwarded-For, for the log and the login throttle. It grants
                  no access. The trustedCIDRs of a headers source count too.
                items:
                  maxLength: 64
                  type: string
                maxItems: 256
                type: array
                x-kubernetes-list-type: atomic
              urls:
                description: URLs says how request URLs are read as content paths.
                nullable: true
                properties:
                  allowEncodedSlash:
                    description: |-
                      AllowEncodedSlash forwards %2F instead of answering 400, and judges it both
                      as a slash and as text.
                    type: boolean
                  basePath:
                    description: |-
                      BasePath, such as "/docs", is the only prefix that the ingress routes to the
                      site. cug's own routes and cookies move below it. Policies, mappings and
                      public pages are written as the application sees its URLs.
                    maxLength: 256
                    type: string
                  basePathStripped:
                    description: BasePathStripped says that the ingress removes basePath
                      before it passes a request on.
                    type: boolean
                  ignoreCase:
                    description: |-
                      IgnoreCase compares URLs, mappings, policy paths and restrictions
                      case-folded. Set it when the upstream ignores case.
                    type: boolean
                  mappings:
                    description: |-
                      Mappings turn URL prefixes into content paths; the longest wins. A URL that
                      none matches is its own path. Declare every vanity URL and alias here.
                    items:
                      description: URLMapping maps a URL prefix to a content path.
                      properties:
                        host:
                          description: |-
                            Host limits the mapping to one host, such as docs.example.org. In
                            *.example.org the star stands for one label. Case and port do not count. Once
                            a mapping names a host, a request for any host that none names must pass
                            under the mappings of every host.
                          maxLength: 260
                          type: string
                        path:
                          description: Path is the content path that takes its place.
                          maxLength: 4096
                          type: string
                        url:
                          description: |-
                            URL is the prefix, without percent escapes or a trailing slash. It matches
                            whole segments, or when followed by ".".
                          maxLength: 4096
                          type: string
                      required:
                      - path
                      - url
                      type: object
                    maxItems: 10000
                    type: array
                    x-kubernetes-list-type: atomic
                  pageExtensions:
                    description: |-
                      PageExtensions, without the dot, mark URLs that render a page instead of
                      naming a file. Default: ["html"]; in the web style, ["html", "htm", "php"].
                    items:
                      maxLength: 32
                      type: string
                    maxItems: 32
                    type: array
                    x-kubernetes-list-type: atomic
                  public:
                    description: |-
                      Public lists single pages, by URL path, that anyone may GET on every host,
                      whatever the policies say. Nothing below them opens, but for their
                      index.html: "/" is the home page alone.
                    items:
                      maxLength: 4096
                      type: string
                    maxItems: 1000
                    type: array
                    x-kubernetes-list-type: atomic
                  style:
                    description: |-
                      Style sling allows for selectors, extensions and suffixes, so a policy at
                      /members covers /members.html too. With exact, a dot means nothing. With web,
                      a policy at /team also covers /Team, /team.html, /team.json and /team.html.gz,
                      and a path may hold any character of a URL path and end in "/".
                      Default: sling; on web, web.
                    enum:
                    - sling
                    - exact
                    - web
                    type: string
                type: object
            type: object
          status:
            default:
              observedGeneration: -1
            description: Status is written by the operator.
            properties:
              conditions:
                description: |-
                  Conditions follow the kstatus conventions. Ready: valid and published.
                  Enforced: every running sidecar of the site has loaded this generation.
                  Stalled: only an edit can make it ready.
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                maxItems: 8
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              current:
                description: Current is the first number of sidecars.
                format: int32
                type: integer
              enforcedSync:
                description: |-
                  EnforcedSync is the last value of the annotation cug-operator.io/sync for
                  which every sidecar enforced all that was stored, or deleted, before it was set.
                maxLength: 2048
                type: string
              enforcement:
                description: Enforcement is the mode of the published revision.
                enum:
                - Enforce
                - Audit
                type: string
              observedGeneration:
                description: ObservedGeneration is the generation that the conditions
                  describe.
                format: int64
                type: integer
              policies:
                description: Policies counts the site's policies.
                properties:
                  accessControlLists:
                    description: AccessControlLists counts that kind.
                    type: integer
                  authRequirements:
                    description: AuthRequirements counts that kind.
                    type: integer
                  closedUserGroups:
                    description: ClosedUserGroups counts that kind.
                    type: integer
                  contentFilters:
                    description: ContentFilters counts that kind.
                    type: integer
                  notReady:
                    description: NotReady counts those that are invalid or ignored.
                    type: integer
                  principalGroups:
                    description: PrincipalGroups counts that kind.
                    type: integer
                  revocations:
                    description: Revocations counts that kind.
                    type: integer
                  total:
                    description: Total counts the policies of all kinds.
                    type: integer
                required:
                - accessControlLists
                - authRequirements
                - closedUserGroups
                - notReady
                - principalGroups
                - total
                type: object
              revision:
                description: Revision is the content hash of the published policy
                  set.
                maxLength: 64
                type: string
              sidecars:
                description: |-
                  Sidecars is "current/total": how many have confirmed the revision, of all
                  that may be running. One that cannot be reached is not current.
                maxLength: 32
                type: string
              total:
                description: Total is the second number of sidecars.
                format: int32
                type: integer
              warnings:
                description: Warnings name what is legal but risky.
                items:
                  maxLength: 2048
                  type: string
                maxItems: 16
                type: array
                x-kubernetes-list-type: atomic
            type: object
        type: object
    served: true
    storage: true
    subresources:
      status: {}
