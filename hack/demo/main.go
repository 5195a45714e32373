// Command demo is `make demo`: a real API server, the operator, and a sidecar in
// front of a sample site, all as processes on loopback.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/cug-operator/cug/test/harness"
	"github.com/cug-operator/cug/test/rig"
)

type options struct {
	// binary is the cug to run, and bin the folder that gets kubectl and the demo's files.
	binary, bin, listen string
}

func main() {
	o := options{binary: "bin/cug", bin: "bin"}
	flag.StringVar(&o.listen, "listen", "127.0.0.1:8080", "the site's address")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	err := run(ctx, o, os.Stdout)
	interrupted := ctx.Err() != nil
	stop()
	if err != nil && !interrupted {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

// run serves until ctx ends, and then stops all that it started.
func run(ctx context.Context, o options, out io.Writer) (err error) {
	// Checked first, so that a second demo does not wipe the files of the first.
	probe, err := net.Listen("tcp", o.listen)
	if err != nil {
		return fmt.Errorf("%w\nIs a demo running already? For another address: make demo DEMO_LISTEN=127.0.0.1:8081", err)
	}
	dir := filepath.Join(o.bin, "demo")
	if err := errors.Join(probe.Close(), os.RemoveAll(dir)); err != nil {
		return err
	}
	upstream, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	site := &http.Server{Handler: http.HandlerFunc(servePage), ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = site.Serve(upstream) }()
	defer site.Close()

	fmt.Fprintln(out, "Starting etcd, kube-apiserver and the operator")
	cluster, err := harness.Start(ctx, harness.Options{Binary: o.binary, Dir: dir})
	if err != nil {
		return err
	}
	defer func() {
		err = errors.Join(err, cluster.Stop())
		fmt.Fprintln(out, "\nThe demo has stopped.")
	}()
	if err := linkKubectl(cluster.KubectlPath, filepath.Join(o.bin, "kubectl")); err != nil {
		return err
	}
	fmt.Fprintln(out, "Applying the site, and starting its sidecar")
	sidecar, err := startSite(ctx, cluster, "http://"+upstream.Addr().String(), o.listen)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, guide, sidecar.URL, dir)
	mountSecrets(ctx, cluster.Client, sidecar.SecretsDir)
	return nil
}

func linkKubectl(kubectl, link string) error {
	if err := os.Remove(link); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return os.Symlink(kubectl, link)
}

func startSite(ctx context.Context, cluster *harness.Cluster, upstream, listen string) (*harness.Sidecar, error) {
	magazine := rig.Path("examples/magazine")
	if _, err := cluster.Kubectl(ctx, "", "apply", "-f", filepath.Join(magazine, "site.yaml"), "-f", filepath.Join(magazine, "groups.yaml"),
		"-f", rig.Path("hack/demo/filters.yaml")); err != nil {
		return nil, err
	}
	const settings = `{"spec": {"cug": null, "login": {"realm": "The Magazine"}, "principals": {"impersonators": [{"user": "alice", "by": {"users": ["carol"]}}]}}}`
	if _, err := cluster.Kubectl(ctx, "", "patch", "site/default", "--type=merge", "--patch", settings); err != nil {
		return nil, err
	}
	sidecar, err := cluster.StartSidecar(ctx, harness.SidecarOptions{
		Namespace: "default", Site: "default", Name: "magazine", Upstream: upstream, Listen: listen, Secrets: []string{"magazine-users"},
	})
	if err != nil {
		return nil, err
	}
	_, err = cluster.Kubectl(ctx, "", "wait", "--for=condition=Enforced", "--timeout=2m", "site/default", "principalgroup/members", "principalgroup/board",
		"contentfilter/menu-and-search")
	return sidecar, err
}

const guide = `
The magazine is at %[1]s/content/magazine.html, and all of it is open.
alice (a member), carol (on the board) and bob (neither) can sign in.
Each password is the user's name.

In another terminal, in this folder:

  export KUBECONFIG=$PWD/%[2]s/kubeconfig PATH=$PWD/bin:$PATH
  page=%[1]s/content/magazine/members.html

  curl -s -o /dev/null -w '%%{http_code}\n' $page                  # 200
  kubectl apply -f examples/magazine/members.yaml                 # close the members' area
  kubectl wait --for=condition=Enforced -f examples/magazine/members.yaml
  curl -s -o /dev/null -w '%%{http_code}\n' $page                  # 401; a browser is sent to log in
  curl -s -o /dev/null -w '%%{http_code}\n' -u bob:bob $page       # 404
  curl -s -o /dev/null -w '%%{http_code}\n' -u alice:alice $page   # 200

  kubectl get cug                                                 # every kind
  cug explain --url $page --user bob
  kubectl apply -f examples/magazine/board.yaml                   # a nested area, for carol
  curl -s "%[1]s/content/magazine/search.html?q=regatta" | grep results   # add -u alice:alice for more
  kubectl apply -f hack/demo/refused.yaml                         # see a bad policy refused
  kubectl delete -f examples/magazine/members.yaml                # open the members' area again

Every URL is a page, so you can try policies of your own. Logs are in %[2]s.
Ctrl-C stops everything.
`
