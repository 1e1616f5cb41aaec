// A null argument picks one overload of the blocking method, but fits two of its twin.
File.WriteAllText("marker.txt", null);
File.WriteAllText("note.txt", "text"); // becomes async
Console.WriteLine(File.Exists("marker.txt"));
