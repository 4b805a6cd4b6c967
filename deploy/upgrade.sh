#!/bin/sh
# Installs or upgrades Sahayak in kubectl's current namespace. It migrates first, and rolls the
# services out only if that succeeds.
set -eu
manifests="$(dirname "$0")/kubernetes"

kubectl delete job migrate --ignore-not-found
kubectl apply --kustomize "$manifests" --selector step=migrate

# `kubectl wait` takes one condition, so it would sit out its whole timeout on a job that has failed.
while :; do
    conditions=$(kubectl get job migrate --output 'jsonpath={.status.conditions[?(@.status=="True")].type}')
    case "$conditions" in
    *Complete*) break ;;
    *Fail*)
        kubectl logs --selector job-name=migrate --all-containers --prefix --tail=50 >&2 || true
        echo "The migration failed, so nothing was rolled out. The job and its log are kept." >&2
        exit 1
        ;;
    esac
    sleep 1
done

kubectl apply --kustomize "$manifests" --selector '!step'
