# A team that syncs its own folder with no more than its delegated rights: see docs/guides/delegation.md.
apiVersion: argoproj.io/v1alpha1
kind: AppProject
metadata:
  name: team-de
  namespace: argocd
spec:
  sourceRepos: [https://git.example.org/cug.git]
  destinations:
  - {server: https://kubernetes.default.svc, namespace: magazine}
  # Argo CD ignores this, and syncs with its own rights, unless impersonation is enabled.
  destinationServiceAccounts:
  - {server: https://kubernetes.default.svc, namespace: magazine, defaultServiceAccount: team-de}
  namespaceResourceWhitelist:
  - {group: cug-operator.io, kind: ClosedUserGroup}
  - {group: cug-operator.io, kind: AuthRequirement}
  - {group: cug-operator.io, kind: AccessControlList}
---
apiVersion: argoproj.io/v1alpha1
kind: Application
metadata:
  name: team-de
  namespace: argocd
spec:
  project: team-de
  source:
    repoURL: https://git.example.org/cug.git
    targetRevision: main
    path: teams/de
  destination:
    server: https://kubernetes.default.svc
    namespace: magazine
  # As in site.yaml, but the namespace is not the team's to create.
  syncPolicy:
    automated: {prune: true, selfHeal: true}
    syncOptions: [PruneLast=true]
    retry:
      limit: 20
      refresh: true
      backoff: {duration: 5s, factor: 2, maxDuration: 1m}
