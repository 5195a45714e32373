package operator

import (
	"context"
	"fmt"
	"os"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/uuid"
	coordinationv1 "k8s.io/client-go/kubernetes/typed/coordination/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/leaderelection"
	"k8s.io/client-go/tools/leaderelection/resourcelock"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/cug-operator/cug/api/v1alpha1"
)

const (
	leaseDuration = 15 * time.Second
	renewDeadline = 10 * time.Second
	retryPeriod   = time.Second
)

// leader runs the controllers whenever this replica holds the Lease.
//
// The manager's own election ends the process when the Lease cannot be renewed.
// After an outage of the API server, publishing would then wait for the
// kubelet's restart delay, and for the dead process's Lease to run out.
type leader struct {
	// lock is nil if there is no election.
	lock resourcelock.Interface
	run  func(context.Context) error
}

func newLock(config *rest.Config, namespace string) (resourcelock.Interface, error) {
	host, err := os.Hostname()
	if err != nil {
		return nil, err
	}
	config = rest.AddUserAgent(rest.CopyConfig(config), "leader-election")
	// One request that hangs must not cost the Lease.
	config.Timeout = renewDeadline / 2
	leases, err := coordinationv1.NewForConfig(config)
	if err != nil {
		return nil, err
	}
	return &resourcelock.LeaseLock{
		LeaseMeta:  metav1.ObjectMeta{Namespace: namespace, Name: v1alpha1.ManagedBy},
		Client:     leases,
		LockConfig: resourcelock.ResourceLockConfig{Identity: host + "_" + string(uuid.NewUUID())},
	}, nil
}

// Start implements manager.Runnable.
func (l leader) Start(ctx context.Context) error {
	for ctx.Err() == nil {
		serve := l.serveTerm
		if l.lock == nil {
			serve = l.run
		}
		if err := serve(ctx); err != nil && ctx.Err() == nil {
			return err
		}
	}
	return nil
}

// serveTerm waits for the Lease, and runs the controllers until it is lost or ctx ends.
func (l leader) serveTerm(ctx context.Context) error {
	elected := make(chan context.Context, 1)
	elector, err := leaderelection.NewLeaderElector(leaderelection.LeaderElectionConfig{
		Name: v1alpha1.ManagedBy, Lock: l.lock, LeaseDuration: leaseDuration, RenewDeadline: renewDeadline, RetryPeriod: retryPeriod,
		ReleaseOnCancel: true,
		Callbacks:       leaderelection.LeaderCallbacks{OnStartedLeading: func(term context.Context) { elected <- term }, OnStoppedLeading: func() {}},
	})
	if err != nil {
		return fmt.Errorf("setting up the leader election: %w", err)
	}
	// The election outlasts ctx, so that the Lease is released only after the controllers have stopped.
	election, resign := context.WithCancel(context.WithoutCancel(ctx))
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		elector.Run(election)
	}()
	defer func() {
		resign()
		<-ended
	}()

	select {
	case <-ctx.Done():
		return nil
	case term := <-elected:
		work, stop := context.WithCancel(term)
		defer stop()
		defer context.AfterFunc(ctx, stop)()
		if err := l.run(work); work.Err() == nil {
			return err
		}
		log.FromContext(ctx).Info("no longer the leader")
		return nil
	}
}
