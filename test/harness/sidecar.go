package harness

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/wait"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/test/rig"
)

// SidecarOptions describe a pod with a sidecar.
type SidecarOptions struct {
	Namespace, Site string
	// Name is the pod's, and must be new in its namespace.
	Name string
	// Upstream is the application's URL.
	Upstream string
	// Listen is the sidecar's address. If empty, a free port is taken.
	Listen string
	// Secrets are mounted, as they are now, besides the site's session keys.
	Secrets []string
	// Args are added to the sidecar's command line.
	Args []string
}

// Sidecar is a running `cug sidecar` and the pod that stands for it.
type Sidecar struct {
	*rig.Process
	URL, AdminURL        string
	SecretsDir, StateDir string
	Pod                  *corev1.Pod
}

// StartSidecar does a kubelet's work: it waits for the pod's Secrets, so the
// ContentSite must exist, mounts them and runs the sidecar as the pod's service
// account. It returns once the sidecar is alive, which may be before it has a policy.
func (c *Cluster) StartSidecar(ctx context.Context, o SidecarOptions) (*Sidecar, error) {
	addresses, err := rig.FreeAddrs(ctx, 2)
	if err != nil {
		return nil, err
	}
	o.Listen = cmp.Or(o.Listen, addresses[0])
	o.Secrets = append(slices.Clone(o.Secrets), v1alpha1.SessionKeysSecret(o.Site))
	admin, name := addresses[1], "sidecar-"+o.Namespace+"-"+o.Name
	s := &Sidecar{
		URL: "http://" + o.Listen, AdminURL: "http://" + admin,
		SecretsDir: filepath.Join(c.Dir, name, "secrets"), StateDir: filepath.Join(c.Dir, name, "state"),
	}
	if err := os.RemoveAll(filepath.Join(c.Dir, name)); err != nil {
		return nil, err
	}
	if s.Pod, err = c.CreatePod(ctx, o, admin); err != nil {
		return nil, err
	}
	for _, secret := range o.Secrets {
		if err := c.mount(ctx, client.ObjectKey{Namespace: o.Namespace, Name: secret}, s.SecretsDir); err != nil {
			return nil, err
		}
	}
	_, kubeconfig, err := c.User("system:serviceaccount:"+o.Namespace+":default", "system:serviceaccounts")
	if err != nil {
		return nil, err
	}
	path, env := c.cug()
	args := slices.Concat([]string{
		"sidecar", "--kubeconfig", kubeconfig, "--namespace", o.Namespace, "--site", o.Site, "--upstream", o.Upstream,
		"--listen", o.Listen, "--admin-listen", admin, "--secrets-dir", s.SecretsDir, "--state-dir", s.StateDir,
	}, o.Args)
	s.Process = c.newProcess(name, path, env, args, rig.Answers(http.DefaultClient, s.AdminURL+"/healthz"))
	if err := s.Start(ctx); err != nil {
		return nil, err
	}
	return s, c.MarkRunning(ctx, s.Pod)
}

// CreatePod stores a scheduled pod whose sidecar has its admin listener at a
// loopback address. It runs nothing.
func (c *Cluster) CreatePod(ctx context.Context, o SidecarOptions, admin string) (*corev1.Pod, error) {
	sidecar := corev1.Container{Name: v1alpha1.SidecarContainer, Image: "cug", Args: []string{"sidecar", "--upstream=" + o.Upstream}}
	for _, port := range []struct{ name, address string }{{"http", o.Listen}, {v1alpha1.AdminPortName, admin}} {
		if parsed, err := netip.ParseAddrPort(port.address); err == nil {
			sidecar.Ports = append(sidecar.Ports, corev1.ContainerPort{Name: port.name, ContainerPort: int32(parsed.Port())})
		}
	}
	pod := &corev1.Pod{
		ObjectMeta: metav1.ObjectMeta{
			Namespace: o.Namespace, Name: o.Name, Labels: map[string]string{v1alpha1.SiteLabel: o.Site, v1alpha1.InjectLabel: "false"},
		},
		Spec: corev1.PodSpec{NodeName: "harness"},
	}
	for _, secret := range o.Secrets {
		pod.Spec.Volumes = append(pod.Spec.Volumes, corev1.Volume{Name: secret, VolumeSource: corev1.VolumeSource{Secret: &corev1.SecretVolumeSource{SecretName: secret}}})
		sidecar.VolumeMounts = append(sidecar.VolumeMounts, corev1.VolumeMount{Name: secret, MountPath: "/secrets/" + secret})
	}
	pod.Spec.Containers = []corev1.Container{sidecar}
	return pod, c.Client.Create(ctx, pod)
}

// MarkRunning gives a pod the status of one that runs on loopback.
func (c *Cluster) MarkRunning(ctx context.Context, pod *corev1.Pod) error {
	before := pod.DeepCopy()
	pod.Status.Phase, pod.Status.PodIP = corev1.PodRunning, "127.0.0.1"
	return c.Client.Status().Patch(ctx, pod, client.MergeFrom(before))
}

func (c *Cluster) mount(ctx context.Context, key client.ObjectKey, root string) error {
	var (
		secret corev1.Secret
		last   error
	)
	err := wait.PollUntilContextTimeout(ctx, 25*time.Millisecond, rig.Patience, true, func(ctx context.Context) (bool, error) {
		last = c.Client.Get(ctx, key, &secret)
		return last == nil, nil
	})
	if err != nil {
		return errors.Join(last, err)
	}
	dir := filepath.Join(root, key.Name)
	errs := []error{os.MkdirAll(dir, 0o700)}
	for name, value := range secret.Data {
		errs = append(errs, os.WriteFile(filepath.Join(dir, name), value, 0o600))
	}
	return errors.Join(errs...)
}
