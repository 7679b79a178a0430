# Deployments for a Prefect work pool. On one machine, `neurogait schedule` needs none of this.
#
#   prefect work-pool create neurogait --type process
#   NEUROGAIT_WORKSPACE=/path/to/workspace prefect deploy --all
#   prefect worker start --pool neurogait
#
# The worker needs neurogait installed, and the workspace at that path.
name: neurogait

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $NEUROGAIT_WORKSPACE }}"

deployments:
  - name: weekly
    entrypoint: neurogait_flows.retrain.retrain
    parameters:
      workspace: "{{ $NEUROGAIT_WORKSPACE }}"
    schedules:
      - cron: "0 3 * * 1"
    work_pool:
      name: neurogait

  - name: daily
    entrypoint: neurogait_flows.data_check.data_check
    parameters:
      workspace: "{{ $NEUROGAIT_WORKSPACE }}"
    schedules:
      - cron: "0 2 * * *"
    work_pool:
      name: neurogait
