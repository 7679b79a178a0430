# Vicon Nexus writes several tables into one file. That of the events has a row for each.
format: 2
name: Vicon Nexus
identify: [Events, Context, Name, Time (s)]
section: Events
overground: true
columns:
  Subject: subject
  Context: side
  Name: event
  Time (s): time:s
  Description: ignore
