package manifest

import (
	"context"
	"fmt"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/client-go/rest"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// FromCluster reads the stored kinds of one namespace, or of all if it is "".
func FromCluster(ctx context.Context, config *rest.Config, namespace string) (*Input, error) {
	client, err := newClient(config)
	if err != nil {
		return nil, err
	}
	in, _, err := listAll(ctx, client, namespace)
	return in, err
}

func newClient(config *rest.Config) (*rest.RESTClient, error) {
	scheme := runtime.NewScheme()
	if err := v1alpha1.AddToScheme(scheme); err != nil {
		return nil, err
	}
	config = rest.CopyConfig(config)
	config.APIPath, config.GroupVersion = "/apis", &v1alpha1.GroupVersion
	config.NegotiatedSerializer = serializer.NewCodecFactory(scheme).WithoutConversion()
	return rest.RESTClientFor(config)
}

// firstKinds are those of the first release. A cluster with an older operator lacks the others.
var firstKinds = []string{
	v1alpha1.KindContentSite, v1alpha1.KindClosedUserGroup, v1alpha1.KindAuthRequirement, v1alpha1.KindAccessControlList, v1alpha1.KindPrincipalGroup,
}

// listAll also returns the resource version of each resource's list.
func listAll(ctx context.Context, client *rest.RESTClient, namespace string) (*Input, map[string]string, error) {
	in, versions := &Input{}, map[string]string{}
	for _, kind := range v1alpha1.Kinds() {
		resource := kind.Resource
		list, err := client.Get().Namespace(namespace).Resource(resource).Do(ctx).Get()
		if apierrors.IsNotFound(err) && !slices.Contains(firstKinds, kind.Name) {
			continue
		}
		if apierrors.IsNotFound(err) {
			return nil, nil, fmt.Errorf("the cluster at %s does not know %s: install the operator, or read files with -f", client.Get().URL().Host, resource)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("listing %s: %w", resource, err)
		}
		err = meta.EachListItem(list, func(item runtime.Object) error {
			obj, ok := item.(v1alpha1.Object)
			if !ok {
				return fmt.Errorf("listing %s: the API server sent a %T", resource, item)
			}
			in.Objects = append(in.Objects, obj)
			return nil
		})
		if err == nil {
			versions[resource], err = meta.NewAccessor().ResourceVersion(list)
		}
		if err != nil {
			return nil, nil, err
		}
	}
	return in, versions, nil
}
