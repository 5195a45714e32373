package inject

import (
	"fmt"
	"strconv"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/intstr"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// imageUser is the user that the image runs as.
const imageUser int64 = 65532

// container builds the sidecar, still without its proxy ports, its mounts and its GOMEMLIMIT.
func (s Sidecar) container(pod *corev1.Pod, site Site, chosen choices, apps []appPort) corev1.Container {
	listen := chosen.listen
	args := []string{
		"sidecar",
		"--site=" + site.Name,
		"--namespace=" + site.Namespace,
		fmt.Sprintf("--admin-listen=:%d", listen.admin()),
		"--secrets-dir=" + secretsDir,
		"--state-dir=" + stateDir,
	}
	// The application need not wait for a policy behind a proxy, as readiness holds traffic back.
	// One that asks for decisions itself must.
	started := "/healthz"
	for i, app := range apps {
		if i == 0 {
			args = append(args, fmt.Sprintf("--listen=:%d", listen.proxy(i)), "--upstream="+chosen.upstream(i, app))
		} else {
			args = append(args, fmt.Sprintf("--also-proxy=:%d=%s", listen.proxy(i), chosen.upstream(i, app)))
		}
	}
	if len(apps) == 0 || chosen.decisions {
		args = append(args, fmt.Sprintf("--decision-listen=127.0.0.1:%d", listen.decisions()))
		started = "/readyz"
	}

	return corev1.Container{
		Name:            v1alpha1.SidecarContainer,
		Image:           s.Image,
		ImagePullPolicy: s.PullPolicy,
		RestartPolicy:   new(corev1.ContainerRestartPolicyAlways),
		Args:            append(args, chosen.flags...),
		Env:             chosen.proxy.env(),
		Ports: []corev1.ContainerPort{
			{Name: v1alpha1.AdminPortName, ContainerPort: listen.admin(), Protocol: corev1.ProtocolTCP},
		},
		Resources:                chosen.resources,
		StartupProbe:             probe(started, listen, 1, 300),
		ReadinessProbe:           probe("/readyz", listen, 2, 5),
		LivenessProbe:            probe("/healthz", listen, 10, 6),
		SecurityContext:          securityContext(pod),
		TerminationMessagePolicy: corev1.TerminationMessageFallbackToLogsOnError,
	}
}

func probe(path string, listen listenPort, period, failures int32) *corev1.Probe {
	return &corev1.Probe{
		ProbeHandler:     corev1.ProbeHandler{HTTPGet: &corev1.HTTPGetAction{Path: path, Port: intstr.FromInt32(listen.admin())}},
		PeriodSeconds:    period,
		TimeoutSeconds:   3,
		FailureThreshold: failures,
	}
}

// memoryLimit makes Go's collector work harder before the kernel would kill the sidecar.
func memoryLimit(resources corev1.ResourceRequirements) []corev1.EnvVar {
	limit, limited := resources.Limits[corev1.ResourceMemory]
	if !limited {
		return nil
	}
	return []corev1.EnvVar{{Name: "GOMEMLIMIT", Value: strconv.FormatInt(limit.Value()/10*9, 10)}}
}

// securityContext meets Pod Security "restricted" whatever the pod sets. It names a user
// only to escape a pod-wide root, because some platforms assign users themselves.
func securityContext(pod *corev1.Pod) *corev1.SecurityContext {
	context := &corev1.SecurityContext{
		AllowPrivilegeEscalation: new(false),
		Capabilities:             &corev1.Capabilities{Drop: []corev1.Capability{"ALL"}},
		ReadOnlyRootFilesystem:   new(true),
		RunAsNonRoot:             new(true),
		SeccompProfile:           &corev1.SeccompProfile{Type: corev1.SeccompProfileTypeRuntimeDefault},
	}
	if shared := pod.Spec.SecurityContext; shared != nil && shared.RunAsUser != nil && *shared.RunAsUser == 0 {
		context.RunAsUser = new(imageUser)
	}
	if openShiftChoosesSeccomp(pod) {
		context.SeccompProfile = nil
	}
	return context
}
