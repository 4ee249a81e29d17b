"""Decides which job to run when, and acts on what the workers answer.

`scheduler` is the loop: it scans, keeps the state in `folders`, and hands out tasks. `answers` decides what each answer
means: accept it, try again, or blame an input. `outcomes` then writes the outputs or the notes. `extras` does
both for the extra outputs. `status_writer` saves the scheduler's status and the overview page.
"""
