// Package harness runs the real parts on loopback, each as its own process: etcd,
// kube-apiserver, `cug operator` and `cug sidecar`. The operator and the sidecars
// get only the rights that they have in a cluster. There is no kubelet and no
// controller manager: a pod is an object that points at a process.
package harness

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/go-logr/logr"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	kruntime "k8s.io/apimachinery/pkg/runtime"
	utilerrors "k8s.io/apimachinery/pkg/util/errors"
	clientgoscheme "k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/test/rig"
)

// Options configure a Cluster. The zero value serves a test that calls RunAsCug.
type Options struct {
	// Binary is the cug to run. If empty, the calling program stands in for it: see RunAsCug.
	Binary string
	// Dir takes kubeconfigs and logs, and is kept. If empty, a temporary one is used and removed.
	Dir string
	// OperatorArgs are added to the operator's command line.
	OperatorArgs []string
	// NoOperator starts the API server with the CRDs alone: no operator, no webhooks.
	NoOperator bool
}

// Cluster is a running control plane.
type Cluster struct {
	// Config, Client and the file Kubeconfig are an administrator's.
	Config     *rest.Config
	Client     client.WithWatch
	Kubeconfig string
	// KubectlPath is the real kubectl.
	KubectlPath string
	Dir         string

	// Operator serves the webhooks. It is nil with NoOperator.
	Operator *Operator

	options   Options
	env       *envtest.Environment
	apiServer *rig.Process // set once it has been killed
	processes processSet
}

// Start returns once the API server has the CRDs and the operator is ready. Call Stop after it succeeds.
func Start(ctx context.Context, options Options) (*Cluster, error) {
	log.SetLogger(logr.Discard())
	c := &Cluster{options: options}
	var err error
	if c.Dir, err = workDir(options.Dir); err != nil {
		return nil, err
	}
	if err = c.startControlPlane(ctx); err == nil && !options.NoOperator {
		err = c.installOperator(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, c.Stop())
	}
	return c, nil
}

func workDir(dir string) (string, error) {
	if dir == "" {
		return os.MkdirTemp("", "cug-harness-")
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return "", err
	}
	return filepath.Abs(dir)
}

func (c *Cluster) startControlPlane(ctx context.Context) error {
	find := exec.CommandContext(ctx, rig.Path("hack/control-plane.sh"))
	find.Stderr = os.Stderr
	out, err := find.Output()
	if err != nil {
		return fmt.Errorf("finding etcd and kube-apiserver: %w", err)
	}
	assets := strings.TrimSpace(string(out))
	c.KubectlPath = filepath.Join(assets, "kubectl")

	c.env = &envtest.Environment{
		BinaryAssetsDirectory: assets, UseExistingCluster: new(false),
		CRDDirectoryPaths: []string{CRDDir()}, ErrorIfCRDPathMissing: true,
		CRDInstallOptions:        envtest.CRDInstallOptions{MaxTime: rig.Patience},
		ControlPlaneStartTimeout: rig.Patience, ControlPlaneStopTimeout: rig.Patience,
	}
	if !c.options.NoOperator {
		c.env.WebhookInstallOptions = envtest.WebhookInstallOptions{
			Paths: []string{rig.Path("config/webhook/manifests.yaml")}, LocalServingHost: "127.0.0.1", MaxTime: rig.Patience,
		}
	}
	if err := c.configureAPIServer(filepath.Join(assets, "kube-apiserver")); err != nil {
		return err
	}
	if c.Config, err = c.env.Start(); err != nil {
		return fmt.Errorf("starting the control plane: %w", err)
	}
	c.Config.QPS = -1
	c.Kubeconfig = filepath.Join(c.Dir, "kubeconfig")
	if err := os.WriteFile(c.Kubeconfig, c.env.KubeConfig, 0o600); err != nil {
		return err
	}
	scheme := kruntime.NewScheme()
	if err := errors.Join(clientgoscheme.AddToScheme(scheme), apiextensionsv1.AddToScheme(scheme), v1alpha1.AddToScheme(scheme)); err != nil {
		return err
	}
	c.Client, err = client.NewWithWatch(c.Config, client.Options{Scheme: scheme})
	return err
}

// CRDDir holds the CRDs' manifests.
func CRDDir() string { return rig.Path("config/crd/bases") }

// Stop ends every process that the cluster started.
func (c *Cluster) Stop() error {
	c.processes.killAll()
	var err error
	if c.env != nil {
		// Without watchers to wait for, ending it at once loses nothing.
		_ = c.killFirstAPIServer()
		// envtest may signal it before noticing that it is gone.
		err = utilerrors.FilterOut(c.env.Stop(), func(err error) bool { return errors.Is(err, syscall.ESRCH) })
	}
	if c.options.Dir == "" {
		err = errors.Join(err, os.RemoveAll(c.Dir))
	}
	return err
}

// Kubectl runs kubectl as the administrator, and returns its output and its errors together.
func (c *Cluster) Kubectl(ctx context.Context, stdin string, args ...string) (string, error) {
	args = append([]string{"--kubeconfig", c.Kubeconfig, "--cache-dir", filepath.Join(c.Dir, "kubectl-cache")}, args...)
	return combined(exec.CommandContext(ctx, c.KubectlPath, args...), stdin)
}

// Cug runs a cug command against the cluster, and returns its output and its errors together.
func (c *Cluster) Cug(ctx context.Context, stdin string, args ...string) (string, error) {
	path, env := c.cug()
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Env = append(append(os.Environ(), env...), "KUBECONFIG="+c.Kubeconfig)
	return combined(cmd, stdin)
}

func combined(cmd *exec.Cmd, stdin string) (string, error) {
	var out bytes.Buffer
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &out, &out
	if err := cmd.Run(); err != nil {
		return out.String(), fmt.Errorf("%s: %w: %s", filepath.Base(cmd.Path), err, out.String())
	}
	return out.String(), nil
}

// User writes a kubeconfig for a user who has no rights but those bound to the name.
func (c *Cluster) User(name string, groups ...string) (config *rest.Config, kubeconfig string, err error) {
	c.processes.mu.Lock()
	defer c.processes.mu.Unlock()
	user, err := c.env.AddUser(envtest.User{Name: name, Groups: groups}, &rest.Config{QPS: -1})
	if err != nil {
		return nil, "", err
	}
	content, err := user.KubeConfig()
	if err != nil {
		return nil, "", err
	}
	file, err := os.CreateTemp(c.Dir, "kubeconfig-")
	if err != nil {
		return nil, "", err
	}
	_, err = file.Write(content)
	return user.Config(), file.Name(), errors.Join(err, file.Close())
}

const standInVariable = "CUG_HARNESS_STAND_IN"

// RunAsCug lets a test binary stand in for cug, which saves building one and
// makes the test cache notice changes to it. Call it first in TestMain with
// cug's main function. It returns only in the test's own process.
func RunAsCug(main func()) {
	if os.Getenv(standInVariable) != "" {
		main()
		os.Exit(0)
	}
}

func (c *Cluster) cug() (path string, env []string) {
	self, _ := os.Executable()
	// Built with -race, a child would otherwise only note a race in its log.
	return cmp.Or(c.options.Binary, self), []string{standInVariable + "=1", "GORACE=halt_on_error=1"}
}
