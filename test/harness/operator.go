package harness

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	admissionv1 "k8s.io/api/admissionregistration/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/cug-operator/cug/test/rig"
)

const (
	operatorUser = "cug-operator"
	// OperatorNamespace holds the operator's Lease.
	OperatorNamespace = "cug-system"
)

// operatorRights binds the generated ClusterRole, and adds what leader election needs.
const operatorRights = `
apiVersion: v1
kind: Namespace
metadata: {name: ` + OperatorNamespace + `}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: cug-operator}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cug-operator}
subjects: [{kind: User, name: ` + operatorUser + `}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: leader, namespace: ` + OperatorNamespace + `}
rules:
- {apiGroups: [coordination.k8s.io], resources: [leases], verbs: [get, create, update]}
- {apiGroups: [""], resources: [events], verbs: [create, patch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: leader, namespace: ` + OperatorNamespace + `}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: leader}
subjects: [{kind: User, name: ` + operatorUser + `}]
`

// Operator is a running `cug operator`.
type Operator struct {
	*rig.Process
	MetricsURL, WebhookAddress string
}

func (c *Cluster) installOperator(ctx context.Context) error {
	_, err := c.Kubectl(ctx, operatorRights, "create", "--validate=false", "-f", rig.Path("config/rbac/role.yaml"), "-f", "-")
	if err != nil {
		return err
	}
	webhooks := c.env.WebhookInstallOptions
	c.Operator, err = c.startOperator(ctx, "operator", fmt.Sprintf("%s:%d", webhooks.LocalServingHost, webhooks.LocalServingPort))
	return err
}

// SkipAdmission has the validating webhooks skip one namespace and no other. The
// API server follows a moment later.
func (c *Cluster) SkipAdmission(ctx context.Context, namespace string) error {
	var list admissionv1.ValidatingWebhookConfigurationList
	if err := c.Client.List(ctx, &list); err != nil {
		return err
	}
	for _, configuration := range list.Items {
		for i := range configuration.Webhooks {
			configuration.Webhooks[i].NamespaceSelector = &metav1.LabelSelector{MatchExpressions: []metav1.LabelSelectorRequirement{
				{Key: corev1.LabelMetadataName, Operator: metav1.LabelSelectorOpNotIn, Values: []string{namespace}},
			}}
		}
		if err := c.Client.Update(ctx, &configuration); err != nil {
			return err
		}
	}
	return nil
}

// StartReplica runs another operator, to which no admission request is sent.
// Give all that run at one time --leader-elect.
func (c *Cluster) StartReplica(ctx context.Context, args ...string) (*Operator, error) {
	addresses, err := rig.FreeAddrs(ctx, 1)
	if err != nil {
		return nil, err
	}
	return c.startOperator(ctx, "replica", addresses[0], args...)
}

func (c *Cluster) startOperator(ctx context.Context, name, webhookAddress string, extra ...string) (*Operator, error) {
	_, kubeconfig, err := c.User(operatorUser)
	if err != nil {
		return nil, err
	}
	addresses, err := rig.FreeAddrs(ctx, 2)
	if err != nil {
		return nil, err
	}
	health, metrics := addresses[0], addresses[1]
	path, env := c.cug()
	args := slices.Concat([]string{
		"operator", "--kubeconfig", kubeconfig, "--namespace", OperatorNamespace,
		"--webhook-listen", webhookAddress, "--webhook-cert-dir", c.env.WebhookInstallOptions.LocalServingCertDir,
		"--health-listen", health, "--metrics-listen", metrics,
	}, c.options.OperatorArgs, extra)
	o := &Operator{
		Process:    c.newProcess(name, path, env, args, rig.Answers(http.DefaultClient, "http://"+health+"/readyz")),
		MetricsURL: "http://" + metrics + "/metrics", WebhookAddress: webhookAddress,
	}
	return o, o.Start(ctx)
}
