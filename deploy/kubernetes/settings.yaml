apiVersion: v1
kind: ConfigMap
metadata: { name: sahayak, labels: { step: migrate } }
data:
  SAHAYAK_HOST: 0.0.0.0
  SAHAYAK_DATA: /var/lib/sahayak
  SAHAYAK_RULES: cerc-2022
  SAHAYAK_ACE_URL: http://ace:8001
  SAHAYAK_RESERVES_URL: http://reserves:8002
  SAHAYAK_DISPATCH_URL: http://dispatch:8003
  SAHAYAK_PERFORMANCE_URL: http://performance:8004
  SAHAYAK_SETTLEMENT_URL: http://settlement:8005
