"""What two or more of Sahayak's services use."""
