apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: sahayak
images:
  # Name the image that you built from deploy/Dockerfile and pushed.
  - { name: sahayak, newName: sahayak, newTag: 0.2.0 }
resources:
  - settings.yaml
  - migrate.yaml
  - ace.yaml
  - reserves.yaml
  - dispatch.yaml
  - performance.yaml
  - settlement.yaml
  - console.yaml
