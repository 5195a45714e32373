apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
commonAnnotations:
  argocd.argoproj.io/sync-options: Delete=false,Prune=false
resources:
- bases/cug-operator.io_accesscontrollists.yaml
- bases/cug-operator.io_authrequirements.yaml
- bases/cug-operator.io_closedusergroups.yaml
- bases/cug-operator.io_contentfilters.yaml
- bases/cug-operator.io_contentsites.yaml
- bases/cug-operator.io_principalgroups.yaml
- bases/cug-operator.io_revocations.yaml
