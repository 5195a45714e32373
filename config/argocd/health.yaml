# Health checks for every kind. Merge them into Argo CD's settings:
#   kubectl -n argocd patch configmap argocd-cm --patch-file config/argocd/health.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: argocd-cm
data:
  resource.customizations.health.cug-operator.io_ContentSite: &health |
    -- Health follows Ready and not Enforced, so that policies can sync before their workload.
    local status = obj.status or {}
    local conditions = {}
    for _, condition in ipairs(status.conditions or {}) do
      conditions[condition.type] = condition
    end

    local ready = conditions.Ready
    if ready == nil or status.observedGeneration ~= obj.metadata.generation then
      return {status = "Progressing", message = "Waiting for the operator."}
    end

    if ready.status ~= "True" then
      local message = ready.reason .. ": " .. ready.message
      local stalled = conditions.Stalled ~= nil and conditions.Stalled.status == "True"
      local os = require("os")
      -- A sync waits for ever on what is Progressing, and holds back every later commit.
      -- Given a time, os.date prints it in the local zone, so that time is shifted to print as UTC.
      local aMinuteAgo = os.date("%Y-%m-%dT%H:%M:%SZ", os.time(os.date("!*t")) - 60)
      if stalled or ready.lastTransitionTime < aMinuteAgo or ready.reason == "Frozen" or ready.reason == "PoliciesLost" then
        return {status = "Degraded", message = message}
      end
      return {status = "Progressing", message = message}
    end

    local message = ready.message
    for _, name in ipairs({"Enforced", "Protected"}) do
      local condition = conditions[name]
      if condition ~= nil and (condition.status ~= "True" or condition.reason == "AuditOnly") then
        message = message .. " | " .. name .. "=" .. condition.status .. " (" .. condition.reason .. "): " .. condition.message
      end
    end
    return {status = "Healthy", message = message}
  resource.customizations.health.cug-operator.io_ClosedUserGroup: *health
  resource.customizations.health.cug-operator.io_AuthRequirement: *health
  resource.customizations.health.cug-operator.io_AccessControlList: *health
  resource.customizations.health.cug-operator.io_ContentFilter: *health
  resource.customizations.health.cug-operator.io_PrincipalGroup: *health
  resource.customizations.health.cug-operator.io_Revocation: *health
